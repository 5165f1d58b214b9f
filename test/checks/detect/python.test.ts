import { expect, test } from 'vitest';
import { detect } from '../../../src/checks/detect/index.ts';
import { folderOf } from '../../support/folder.ts';
import type { Files } from '../../support/scratch.ts';

const PIP = 'python3 -m venv .venv && .venv/bin/pip install';
const PYTHON = '.venv/bin/python';
const PYTEST = 'pytest';
const TESTS = { 'tests/test_a.py': 'def test_a(): pass\n' };
const UNITTEST = 'import unittest\nclass A(unittest.TestCase): pass\n';
const project = (more = '') => ({ 'pyproject.toml': `[project]\nname = "a"\n${more}` });
const detected = (files: Files) => detect(folderOf(files));

test.each<[string, Files, string | RegExp]>([
  [
    'requirements files, but not those for docs',
    {
      'requirements/test.txt': '-r base.txt',
      'requirements/base.txt': 'pytest',
      'requirements/docs.txt': '',
    },
    `${PIP} -r requirements/base.txt -r requirements/test.txt`,
  ],
  [
    'extras',
    project('[project.optional-dependencies]\r\ndocs = []\r\ntesting = []'),
    `${PIP} -e '.[testing]' pytest`,
  ],
  [
    'an extra that CI names',
    {
      ...project('optional-dependencies = { a = [], b = [] }'),
      '.gitlab-ci.yml': 'script: pip install .[b]',
    },
    `${PIP} -e '.[b]' pytest`,
  ],
  [
    'extras in setup.py',
    { 'setup.py': 'setup(extras_require=dict(tests=["pytest>7"]))' },
    `${PIP} -e '.[tests]'`,
  ],
  [
    'extras in setup.cfg',
    {
      'setup.py': '',
      'setup.cfg': '[options.extras_require]\ntest =\n  a; os_name=="nt"\n  # why\n  pytest\n',
    },
    `${PIP} -e '.[test]'`,
  ],
  [
    'dependency groups',
    project('[dependency-groups]\ndev = [{ include-group = "x" }]\nx = ["pytest"]'),
    `${PIP} 'pip>=25.1' && .venv/bin/pip install -e . --group dev`,
  ],
  [
    "tox's deps",
    {
      ...project(),
      'a.txt': '',
      'tox.ini': '[testenv]\ndeps =\n  -r{toxinidir}/a.txt\n  pytest>=7\n  old: six\n',
    },
    `${PIP} -r a.txt -e . 'pytest>=7'`,
  ],
  [
    "hatch's environment",
    project('[tool.hatch.envs.default]\ndependencies = ["trio"]'),
    `${PIP} -e . trio pytest`,
  ],
  [
    'uv',
    { ...project('[dependency-groups]\ntest = ["pytest"]\ndocs = []'), 'uv.lock': '' },
    'uv sync --frozen --group test',
  ],
  [
    'uv without pytest',
    { ...project(), 'uv.lock': '' },
    /^uv sync --frozen && uv pip install pytest$/,
  ],
  [
    'Poetry',
    project('[tool.poetry.group.test]\noptional = true\ndependencies = { pytest = "*" }'),
    /IN_PROJECT=true poetry install --no-interaction --with test$/,
  ],
  ['PDM', project('[tool.pdm.dev-dependencies]\ntest = ["pytest"]'), /IN_PROJECT=1 pdm install$/],
  [
    'Pipenv',
    { Pipfile: '[dev-packages]\npytest = "*"', 'Pipfile.lock': '' },
    /IN_PROJECT=1 pipenv sync --dev$/,
  ],
])('installs from %s', (_, files, setup) => {
  expect(detected({ ...files, ...TESTS }).setup).toEqual(
    typeof setup === 'string' ? setup : expect.stringMatching(setup),
  );
});

const DJANGO = { 'manage.py': 'import django', 'shop/tests.py': '' };

test.each<[string, Files, string]>([
  ['no tests yet', { 'requirements.txt': '' }, `${PYTHON} -m ${PYTEST}`],
  ['uv', { 'uv.lock': '', ...TESTS }, `uv run --no-sync ${PYTEST}`],
  ['Django', { ...DJANGO, 'requirements.txt': 'Django' }, `${PYTHON} manage.py test --noinput`],
  ['pytest-django', { ...DJANGO, 'requirements.txt': 'pytest_django' }, `${PYTHON} -m ${PYTEST}`],
  [
    'unittest',
    { ...project(), 'tests/test_a.py': UNITTEST },
    `${PYTHON} -m unittest discover -s tests`,
  ],
  [
    'unittest with other file names',
    { 'a_tests.py': UNITTEST },
    "python3 -m unittest discover -p '*tests.py'",
  ],
  ['unittest and no manifest', { 'test_a.py': UNITTEST }, 'python3 -m unittest discover'],
  [
    'unittest beside plain functions',
    { ...project(), ...TESTS, 'tests/test_b.py': UNITTEST },
    `${PYTHON} -m ${PYTEST}`,
  ],
  [
    'commands of its own',
    { ...project('scripts = { a = "a:main" }'), ...TESTS },
    `PATH="$PWD/.venv/bin:$PATH" ${PYTHON} -m ${PYTEST}`,
  ],
])('chooses the runner for %s', (_, files, check) => {
  expect(detected(files).checks).toEqual([check]);
});

test('ruff and mypy are checks only if they are both configured and installed', () => {
  const linters = (files: Files) =>
    detected({ ...TESTS, 'shop/__init__.py': '', ...files })
      .checks.slice(0, -1)
      .map((check) => check.replace(`${PYTHON} -m `, ''));
  const [configured, installed] = [
    project('[tool.ruff]\n[tool.mypy]'),
    { 'requirements.txt': 'ruff\nmypy==1' },
  ];
  expect([linters(configured), linters(installed)]).toEqual([[], []]);
  expect(linters({ ...configured, ...installed })).toEqual([
    'ruff check --no-fix --output-format pylint .',
    'mypy shop',
  ]);
  const makefile = { Makefile: 'lint:\n\truff check --fix shop\n\tmypy --strict shop tests\n' };
  expect(linters({ ...configured, ...installed, ...makefile })).toEqual([
    'ruff check --no-fix --output-format pylint shop',
    'mypy --strict shop tests',
  ]);
  expect(linters({ ...installed, 'mypy.ini': '[mypy]\nfiles = shop' })).toEqual(['mypy']);
});

test("a uv workspace's members are checked in their folders, from one environment", () => {
  const files = {
    'pyproject.toml': '[tool.uv.workspace]\nmembers = ["api"]',
    'uv.lock': '',
    'api/pyproject.toml': '[dependency-groups]\ndev = ["pytest"]',
    'api/tests/test_a.py': '',
  };
  expect(detected(files)).toEqual({
    setup: '(cd api && uv sync --frozen --all-packages --inexact --group dev)',
    checks: [`cd api && uv run --no-sync ${PYTEST}`],
  });
});
