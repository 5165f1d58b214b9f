import path from 'node:path';
import picomatch from 'picomatch';
import { shellQuote } from '../../../../text/shell-quote.ts';
import { ciText } from '../../ci.ts';
import type { Folder } from '../../folder.ts';
import { valueAt } from '../../manifests.ts';
import type { PythonFiles } from './requirements.ts';

export const PYTEST = 'pytest';

export const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_tests?|tests?)\.py$/;
const UNITTEST_PATTERNS = ['test*.py', '*_test.py', '*tests.py', '*test*.py'];
const MAX_TEST_FILES_READ = 50;

/**
 * `PYTEST`, which runs most tests. Where the project shows no sign of pytest, the arguments with
 * which `python` starts Django's runner or unittest.
 */
export function runnerOf(files: PythonFiles, packages: string[], tests: string[]): string {
  const { folder } = files;
  const manage = folder
    .matching(/^([^/]+\/)?manage\.py$/)
    .find((file) => /django/i.test(folder.read(file)));
  if (manage && !packages.includes('pytest-django') && !setsUpPytest(files)) {
    const label = manage === 'manage.py' ? '' : ` ${shellQuote(`./${path.dirname(manage)}`)}`;
    const script = manage === 'manage.py' ? manage : shellQuote(`./${manage}`);
    return `${script} test --noinput${label}`;
  }
  const usesPytest =
    setsUpPytest(files) || bringsPytest(packages) || /\bpytest\b/.test(ciText(folder));
  return (!usesPytest && unittest(folder, tests)) || PYTEST;
}

/** Its plugins depend on it. pytest-runner is setuptools' plugin, not pytest's. */
export const bringsPytest = (packages: string[]): boolean =>
  packages.some((name) => /^pytest($|-(?!runner))/.test(name));

export const setsUpPytest = ({ folder, pyproject, setupCfg, tox }: PythonFiles): boolean =>
  folder.has('pytest.ini', 'conftest.py', 'tests/conftest.py', 'test/conftest.py') ||
  [valueAt(pyproject, 'tool', 'pytest'), setupCfg['tool:pytest'], tox.pytest].some(Boolean);

/** unittest's discovery, if every test is written for it and one call finds them all. */
export function unittest(folder: Folder, tests: string[]): string | undefined {
  const sources = tests.slice(0, MAX_TEST_FILES_READ).map((file) => folder.read(file));
  const needsPytest = /^(import pytest|from pytest|(async )?def test_|class Test\w*:)/m;
  if (!sources.some((text) => /\bunittest\b/.test(text))) return undefined;
  if (sources.some((text) => needsPytest.test(text))) return undefined;

  // Discovery goes down only through packages, so it starts in the first folder that is none.
  const startOf = (dir: string): string =>
    dir !== '.' && folder.files.includes(`${dir}/__init__.py`) ? startOf(path.dirname(dir)) : dir;
  const [start, ...others] = new Set(tests.map((file) => startOf(path.dirname(file))));
  const pattern = UNITTEST_PATTERNS.find((glob) =>
    tests.every((file) => picomatch.isMatch(path.basename(file), glob)),
  );
  if (!start || others.length > 0) return undefined;
  return [
    '-m unittest discover',
    start === '.' ? '' : ` -s ${shellQuote(start)}`,
    pattern === UNITTEST_PATTERNS[0] ? '' : ` -p '${pattern}'`,
  ].join('');
}
