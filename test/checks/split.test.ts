import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { splitCheck } from '../../src/checks/parts/split.ts';
import { folderOf } from '../support/folder.ts';

type Files = Record<string, string>;

const split = (command: string, files: Files = {}) =>
  splitCheck(command, folderOf(files), Object.keys(files));
const manifest = (scripts: Files, more = {}) => JSON.stringify({ scripts, ...more });
const withScripts = (scripts: Files): Files => ({ 'package.json': manifest(scripts) });

const MEMBERS = {
  'packages/app/package.json': manifest({ test: 'tsc && jest' }, { dependencies: { lib: '*' } }),
  'packages/docs/package.json': manifest({}),
  'packages/lib/package.json': manifest({ test: 'ava' }, { name: 'lib' }),
  'packages/lib/fixture/package.json': manifest({ test: 'false' }),
};
const PNPM = { ...MEMBERS, 'package.json': '{}', 'pnpm-workspace.yaml': 'packages: [packages/*]' };
const NPM = { ...MEMBERS, 'package.json': manifest({}, { workspaces: ['./packages/*'] }) };
const EACH_MEMBER = ['cd packages/lib && ava', 'cd packages/app && tsc', 'cd packages/app && jest'];

test.for<[string, Files, string[]]>([
  ['a && b "c && d"', {}, ['a', 'b "c && d"']],
  ['(cd web && a) && b', {}, ['cd web && a', 'b']],
  ["bash -ec 'a; b'", {}, ['a', 'b']],
  ['a | tee log && b > out', {}, ['a | tee log', 'b > out']],
  [
    'npm test -- -v',
    withScripts({ pretest: 'yarn lint', lint: 'a && b', test: 'cross-env A=1 c', posttest: 'd' }),
    ['a', 'b', 'c -v', 'd'],
  ],
  [
    'pnpm check',
    withScripts({ check: 'run-s lint test:*', lint: 'a', 'test:x': 'b', 'test:x:y': 'c' }),
    ['a', 'b'],
  ],
  [
    'cd web/ && npm test',
    { 'web/package.json': manifest({ test: 'a && b' }) },
    ['cd web && a', 'cd web && b'],
  ],
  ['npm test', { 'package.json': '{' }, ['npm test']],
  ['bun test', withScripts({ test: 'a && b' }), ['bun test']],
  ['npm test', withScripts({ test: 'npm test' }), ['npm test']],
  ['pnpm -r run test', PNPM, EACH_MEMBER],
  ['npm test --workspaces --if-present', NPM, EACH_MEMBER],
  ['yarn workspaces run test', NPM, EACH_MEMBER],
  [
    'make test',
    {
      Makefile:
        'test: lint app\n\t@a \\\n\t  -v\n\n\tb $$HOME\nlint:\n\tc\napp: app.c\n\t$(CC) app.c\n',
    },
    ['c', 'make app', 'a -v', 'b $HOME'],
  ],
  [
    'make test',
    { Makefile: 'test: out\n\ta\nout:\n\tmkdir out\n', 'out/x': '' },
    ['make out', 'a'],
  ],
  ['make test', { Makefile: '.PHONY: test\ntest:\n\ta\n\tb\n', 'test/x': '' }, ['a', 'b']],
  [
    'make a b',
    { Makefile: 'a: out\n\ta\nb: out\n\tb\nout:\n\tmkdir out\n' },
    ['mkdir out', 'a', 'b'],
  ],
  ['npm test', withScripts({ test: 'echo "none" && exit 1' }), ['echo "none" && exit 1']],
  ['mocha --exit && pnpm exec b', {}, ['mocha --exit', 'pnpm exec b']],
])('%s is split into what it runs', ([command, files, labels]) => {
  expect(split(command, files).map(({ label }) => label)).toEqual(labels);
});

test.for([
  ['npx mocha --bail test', 'npx mocha test --no-bail --reporter=spec'],
  ['nyc jest --bail 1', 'nyc jest --bail=0 --reporters=default'],
  ['python -m pytest -x', 'python -m pytest -x --maxfail=0 --continue-on-collection-errors -rfE'],
  ['python -m unittest -f', 'python -m unittest'],
  ['python -m unittest -vf -k off', 'python -m unittest -v -k off'],
  ['python -m unittest -fb', 'python -m unittest -b'],
  ['node --test-reporter dot --test --test-reporter-destination=stdout a', 'node --test a'],
  ['bundle exec rspec --fail-fast=2', 'bundle exec rspec --no-fail-fast'],
  ['go test -failfast ./... | tee log', 'go test ./... | tee log'],
  ['cargo test -- --nocapture', 'cargo test --no-fail-fast -- --nocapture'],
  ['pnpm --filter lib test', 'pnpm --no-bail --filter lib test'],
  ['turbo run test', 'turbo run test --continue'],
])('%s is told to go on after a failure', ([command = '', thorough]) => {
  expect(split(command).map((part) => part.thorough)).toEqual([`{ ${thorough}\n}`]);
});

test("a package's parts get the variables that its manager would give them", () => {
  const scripts = { pretest: 'printenv npm_lifecycle_event', test: 'env' };
  const about = { name: 'lib', version: '1.2.0', config: { db: { 'host-name': "it's $here" } } };
  const files = {
    'package.json': NPM['package.json'],
    'packages/lib/package.json': manifest(scripts, about),
  };
  const cwd = realpathSync(folderOf(files));
  const [before, during] = splitCheck('npm test --workspaces', cwd, Object.keys(files)).map(
    ({ command }) =>
      execFileSync('bash', ['-c', command], { cwd, env: { PATH: process.env.PATH } }),
  );
  expect(String(before)).toBe('pretest\n');
  expect(String(during).split('\n')).toEqual(
    expect.arrayContaining([
      'npm_lifecycle_event=test',
      'npm_package_name=lib',
      'npm_package_version=1.2.0',
      "npm_package_config_db_host_name=it's $here",
      `npm_package_json=${cwd}/packages/lib/package.json`,
      `INIT_CWD=${cwd}`,
    ]),
  );
});

test.for<[string, boolean]>([
  ['node style.js src test', false],
  ['./style.js --strict test/*.js', false],
  ['stylelint src test', false],
  ['node test/all.js src', true],
  ['make -C src test', true],
  ['dotnet test src', true],
  ['bin/rails test', true],
])(
  'whether %s runs tests does not depend on the paths that it is given',
  ([command, runsTests]) => {
    const files = { 'style.js': '', 'src/a.js': '', 'test/all.js': '' };
    expect(split(command, files)).toMatchObject([{ runsTests }]);
  },
);

test.for<[string, string, string]>([
  ['ruby bin/rails test', '', 'continues'],
  ['ruby -Itest test/till_test.rb', '', 'continues'],
  ['bundle exec rake test', 'Rake::TestTask.new(:test)\ntask default: :test\n', 'continues'],
  ['rake test', 'Rake::TestTask.new(:unit)\ntask test: %i[lint unit]\n', 'unknown'],
  ['rake test', 'Rake::TestTask.new(test: :lint)\n', 'unknown'],
])('after a failure, %s with the Rakefile %j: %s', ([command, Rakefile, onFailure]) => {
  expect(split(command, { Rakefile })).toMatchObject([{ onFailure }]);
});

describe('what cannot be split', () => {
  test.for<[string, Files]>([
    ['a && b || c', {}],
    ['server & a && b', {}],
    ['D=$(mktemp -d) && a $D && b $D', {}],
    ['for each in *; do sh $each || exit 1; done', {}],
    ['./suite --bail', {}],
    ['./test', { test: '#!/bin/sh\nset -e\na\nb\n' }],
    ['make test', { Makefile: 'test:\n\t$(A)\n\t$(B)\n' }],
    ['nyc npm run unit', withScripts({ unit: 'a && b' })],
    ['turbo run test', PNPM],
    ['tox', {}],
  ])('may stop early: %s', ([command, files]) => {
    expect(split(command, files)).toMatchObject([{ label: command, onFailure: 'stops' }]);
  });

  test.for<[string, Files]>([
    ['sh test.sh', { 'test.sh': 'a\n' }],
    ['make test', { Makefile: 'test:\n\t$(A)\n' }],
    ['turbo run test', { 'a/package.json': manifest({ test: 'jest' }) }],
  ])('shows no sign of stopping: %s', ([command, files]) => {
    expect(split(command, files)).toMatchObject([{ onFailure: 'unknown' }]);
  });
});
