import { expect, test } from 'vitest';
import { detect } from '../../../src/checks/detect/index.ts';
import { folderOf } from '../../support/folder.ts';
import type { Files } from '../../support/scratch.ts';

const json = JSON.stringify;
const node = (more: object = {}, ...beside: string[]): Files => ({
  'package.json': json({ scripts: { test: 'node --test', build: 'tsc' }, ...more }),
  ...Object.fromEntries(beside.map((name) => [name, ''])),
});
const ci = (command: string) => ({ '.github/workflows/ci.yml': `steps:\n  - run: ${command}\n` });
const checksOf = (files: Files) => detect(folderOf(files)).checks;

test.each<[string, Files, string, string]>([
  ['npm', node({}, 'package-lock.json'), 'npm ci', 'npm test'],
  ['no lock file', node({ devDependencies: {} }), 'npm install --no-package-lock', 'npm test'],
  ['nothing to install', node(), '', 'npm test'],
  ['a byte-order mark', { 'package.json': `\uFEFF${node()['package.json']}` }, '', 'npm test'],
  [
    'a lock file that lacks a dependency',
    { ...node({ dependencies: { a: '1' } }), 'package-lock.json': json({ packages: { '': {} } }) },
    'npm install --no-save',
    'npm test',
  ],
  [
    'a lock file that CI does not insist on',
    { ...node({}, 'yarn.lock'), ...ci('yarn install') },
    'yarn install --pure-lockfile',
    'yarn test',
  ],
  [
    'two lock files',
    { ...node({}, 'yarn.lock', 'package-lock.json'), ...ci('npm ci --legacy-peer-deps') },
    'npm ci --legacy-peer-deps',
    'npm test',
  ],
  ['pnpm', node({}, 'pnpm-lock.yaml'), 'pnpm install --frozen-lockfile', 'pnpm test'],
  [
    "a named manager and another's lock file",
    node({ packageManager: 'pnpm@9.0.0' }, 'yarn.lock'),
    'pnpm install',
    'pnpm test',
  ],
  ['Yarn 1', node({}, 'yarn.lock'), 'yarn install --frozen-lockfile', 'yarn test'],
  [
    'a later Yarn',
    node({ packageManager: 'yarn@4.1.0' }, 'yarn.lock'),
    'yarn install --immutable',
    'yarn test',
  ],
  [
    'a later Yarn with no lock file',
    node({ packageManager: 'yarn@4.1.0' }),
    'yarn install --no-immutable',
    'yarn test',
  ],
  ['Bun', node({}, 'bun.lock'), 'bun install --frozen-lockfile', 'bun run test'],
])('installs and tests a package with %s', (_, files, setup, check) => {
  expect(detect(folderOf(files))).toEqual({ setup, checks: [check] });
});

test.each<[string, Record<string, string>, ...string[]]>([
  [
    'the usual names',
    { test: 'a', typecheck: 'b', lint: 'c' },
    'npm run lint',
    'npm run typecheck',
    'npm test',
  ],
  ["npm's placeholder", { test: 'echo "Error: no test specified" && exit 1' }],
  ['a type check called check', { check: 'svelte-kit sync && svelte-check' }, 'npm run check'],
  ['a type check of any name', { verify: 'tsc --noEmit' }, 'npm run verify'],
  ['a types script that generates', { types: 'tsc --emitDeclarationOnly', check: 'node a.js' }],
  ['a fixer', { lint: 'prettier -w .' }],
  ['a nested fixer', { lint: 'npm run style -- --fix', style: 'standard' }],
  [
    'a fixer with a sibling',
    { lint: 'eslint --fix', 'lint:check': 'eslint' },
    'npm run lint:check',
  ],
  ['a watcher with a sibling', { test: 'jest --watch', 'test:ci': 'jest' }, 'npm run test:ci'],
  [
    'a watcher that is turned off',
    { test: 'npm run w -- --watchAll=false', w: 'jest --watchAll' },
    'npm test',
  ],
  ['a watcher alone', { test: 'TZ=UTC mocha -w spec' }, 'TZ=UTC npx --no-install mocha spec'],
  ["Angular's watcher", { test: 'ng test' }, 'npx --no-install ng test --watch=false'],
  ['a fixer before the tests', { pretest: 'eslint --fix', test: 'node --test' }, 'node --test'],
  ['-w that means workers', { test: 'jest -w 2' }, 'npm test'],
  [
    'browser tests and unit tests',
    { test: 'playwright test', 'test:unit': 'vitest' },
    'npm run test:unit',
  ],
  ['a lint in a post script', { lint: 'a', test: 'b', posttest: 'yarn lint' }, 'npm test'],
  ['a lint spelled out again', { lint: 'eslint .', test: 'eslint . && mocha' }, 'npm test'],
  [
    'a pattern of scripts',
    { 'test:types': 'tsd', 'test:unit': 'a', test: 'run-s test:*' },
    'npm test',
  ],
  [
    "pnpm's expressions",
    { 'test:types': 'tsd', 'test:unit': 'a', test: 'pnpm run "/^test:/"' },
    'npm test',
  ],
  [
    'concurrently',
    { lint: 'a', unit: 'b', test: 'concurrently "npm:lint" "npm run unit"' },
    'npm test',
  ],
  [
    'a lint that checks types',
    { typecheck: 'tsc', lint: 'eslint && pnpm typecheck' },
    'npm run lint',
  ],
  ['a circle', { lint: 'a && npm test', test: 'b && npm run lint' }, 'npm test'],
])('chooses among scripts with %s', (_, scripts, ...checks) => {
  expect(checksOf(node({ scripts }))).toEqual(checks);
});

test('a package is built first only if its tests need a build that nothing else makes', () => {
  const scripts = { build: 'tsc', test: 'mocha' };
  const built = ['npm run build', 'npm test'];
  const exports = { '.': { import: './dist/a.js' } };
  expect(checksOf(node({ exports, scripts }))).toEqual(built);
  expect(checksOf({ ...node({ scripts }), 'test/a.js': "require('../lib/a')" })).toEqual(built);
  for (const files of [
    node({ exports, scripts }, 'dist/a.js'),
    node({ main: 'index.js', scripts }),
    node({ exports, scripts: { ...scripts, pretest: 'npm run build' } }),
    node({ exports, scripts: { ...scripts, prepare: 'npm run build' } }, 'package-lock.json'),
  ])
    expect(checksOf(files)).toEqual(['npm test']);
});

const workspace = (scripts: object, app: object = { test: 'vitest' }): Files => ({
  'package.json': json({ scripts }),
  'pnpm-workspace.yaml': 'packages: [packages/*]',
  'packages/app/package.json': json({ dependencies: { core: '*' }, scripts: app }),
  'packages/core/package.json': json({
    name: 'core',
    main: 'dist/a.js',
    scripts: { build: 'tsc', test: 'vitest' },
  }),
});

test("a workspace's root scripts cover its members", () => {
  expect(detect(folderOf(workspace({ build: 'pnpm -r build', test: 'pnpm -r test' })))).toEqual({
    setup: 'pnpm install',
    checks: ['pnpm run build', 'pnpm test'],
  });
});

test("a workspace with no root scripts runs its members', after those that others import are built", () => {
  expect(checksOf(workspace({}))).toEqual([
    'cd packages/core && pnpm run build',
    'pnpm -r --no-bail run test',
  ]);
});

test("a root script is passed over if a member's script watches", () => {
  const files = workspace({ test: 'turbo run test' }, { test: 'jest --watch', 'test:ci': 'jest' });
  expect(checksOf(files).slice(1)).toEqual([
    'cd packages/core && pnpm test',
    'pnpm -r --no-bail run test:ci',
  ]);
});
