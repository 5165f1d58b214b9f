import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { detect } from '../../src/checks/detect/index.ts';
import { folderOf } from '../support/folder.ts';
import type { Files } from '../support/scratch.ts';

const node = (more: object = {}, ...beside: string[]): Files => ({
  'package.json': JSON.stringify({ scripts: { test: 'node --test', build: 'tsc' }, ...more }),
  ...Object.fromEntries(beside.map((name) => [name, ''])),
});
const PIP = 'python3 -m venv .venv && .venv/bin/pip install';
const PYTEST = '.venv/bin/python -m pytest';
const UV = 'uv sync --frozen --all-extras --all-groups';

test.each<[string, Files, string, ...string[]]>([
  ['npm', node({}, 'package-lock.json'), 'npm ci', 'npm test'],
  [
    'npm with no lock file',
    node({ devDependencies: {} }),
    'npm install --no-package-lock',
    'npm test',
  ],
  ['npm with nothing to install', node(), '', 'npm test'],
  [
    'lint and type scripts',
    node({ scripts: { test: 'a', typecheck: 'b', lint: 'c' } }),
    '',
    'npm run lint',
    'npm run typecheck',
    'npm test',
  ],
  [
    "npm's placeholder test",
    node({ scripts: { test: 'echo "Error: no test specified" && exit 1' } }),
    '',
  ],
  [
    'a manifest with a byte-order mark',
    { 'package.json': `\uFEFF${node()['package.json']}` },
    '',
    'npm test',
  ],
  ['pnpm', node({}, 'pnpm-lock.yaml'), 'pnpm install --frozen-lockfile', 'pnpm test'],
  [
    'a named manager before a stale lock file',
    node({ packageManager: 'pnpm@9.0.0' }, 'yarn.lock'),
    'pnpm install',
    'pnpm test',
  ],
  [
    'yarn 1',
    node({ packageManager: 'yarn@1.22.0' }, 'yarn.lock'),
    'yarn install --frozen-lockfile',
    'yarn test',
  ],
  [
    'a later yarn',
    node({ packageManager: 'yarn@4.1.0' }, 'yarn.lock'),
    'yarn install --immutable',
    'yarn test',
  ],
  ['bun', node({}, 'bun.lock'), 'bun install --frozen-lockfile', 'bun run test'],
  ['uv', { 'uv.lock': 'name = "pytest"' }, UV, 'uv run --no-sync pytest'],
  [
    'uv with no pytest locked',
    { 'uv.lock': '' },
    `${UV} && uv pip install pytest`,
    'uv run --no-sync pytest',
  ],
  [
    'requirements',
    { 'requirements.txt': '', 'requirements-dev.txt': '' },
    `${PIP} -r requirements.txt -r requirements-dev.txt pytest`,
    PYTEST,
  ],
  [
    'a package with test extras',
    {
      'pyproject.toml':
        '[project]\r\n[project.optional-dependencies]\r\ndocs = []\r\ntesting = []\r\n[tool.x]\r\ndev = 1\r\n',
    },
    `${PIP} -e '.[testing]' pytest`,
    PYTEST,
  ],
  [
    'a package with dependency groups',
    { 'pyproject.toml': '[project]\n[dependency-groups]\ndev = []\n' },
    `${PIP} 'pip>=25.1' && .venv/bin/pip install -e . --group dev pytest`,
    PYTEST,
  ],
  ['cargo', { 'Cargo.toml': '[package]' }, 'cargo fetch', 'cargo test --no-fail-fast'],
  [
    'a cargo workspace',
    { 'Cargo.toml': '[package]\n[workspace]' },
    'cargo fetch',
    'cargo test --workspace --no-fail-fast',
  ],
  ['go', { 'go.mod': '' }, 'go mod download', 'go vet ./...', 'go test ./...'],
  ['Maven', { 'pom.xml': '' }, 'mvn -B -q dependency:go-offline', 'mvn -B test'],
  [
    'a wrapper that is not executable',
    { 'pom.xml': '', mvnw: '' },
    'sh mvnw -B -q dependency:go-offline',
    'sh mvnw -B test',
  ],
  [
    'Gradle',
    { 'build.gradle.kts': '' },
    'gradle --no-daemon testClasses',
    'gradle --no-daemon test',
  ],
  [
    'make',
    { Makefile: '.PHONY: test\nlint:\n\ta\nall test: lint\n\tb\ncheck:\n' },
    '',
    'make lint',
    'make test',
  ],
  [
    'make with variables named like targets',
    { Makefile: 'test ::= a\nlint := b\ncheck::\n' },
    '',
    'make check',
  ],
  [
    'make where the scripts run no tests',
    { ...node({ scripts: { lint: 'a' } }), Makefile: 'test:\n' },
    '',
    'npm run lint',
    'make test',
  ],
  ['scripts before make', { ...node(), Makefile: 'test:\n' }, '', 'npm test'],
  [
    'two languages',
    { ...node({}, 'package-lock.json', 'setup.py'), 'tests/test_a.py': '' },
    `npm ci && ${PIP} -e . pytest`,
    'npm test',
    PYTEST,
  ],
  ['Python that only builds the docs', { ...node(), 'requirements.txt': 'mkdocs' }, '', 'npm test'],
  ['nothing', { 'README.md': '' }, ''],
])('detects %s', (_, files, setup, ...checks) => {
  expect(detect(folderOf(files))).toEqual({ setup, checks });
});

test("a project's own wrapper is preferred to the installed tool", () => {
  const dir = folderOf({ 'settings.gradle': '', gradlew: '' });
  fs.chmodSync(path.join(dir, 'gradlew'), 0o755);
  expect(detect(dir).checks).toEqual(['./gradlew --no-daemon test']);
});

test('a broken manifest is refused by name', () => {
  expect(() => detect(folderOf({ 'package.json': '{' }))).toThrow('package.json cannot be read');
});
