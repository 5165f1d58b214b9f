// What a reset keeps, and when it runs `setup` again.
import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import type { Files } from '../support/scratch.ts';
import { workspaceOf } from '../support/workspace.ts';

const IGNORES = { '.gitignore': 'deps/\nbuild/\ntarget/\nnode_modules/\n' };
const KEEPS_ACCESS_TIMES = `f=$(mktemp); echo >$f; sleep 0.05; cat $f; [ -z "$(find $f -anewer $f)" ]; old=$?; rm $f; [ $old = 1 ]`;

/** A workspace, and a way to reset it to the base with some files changed. */
async function prepared(files: Files, setup: string, caches: string[] = []) {
  const rig = await workspaceOf({ ...IGNORES, ...files }, { config: { setup, caches } });
  async function resetWith(changes: Files): Promise<void> {
    rig.put(changes);
    await rig.workspace.reset(rig.base, await rig.workspace.stage());
  }
  return { ...rig, resetWith };
}

test('a reset removes what commands made, folders included, and keeps what setup made', async () => {
  const { sh, has, workspace, base, setups } = await prepared(
    {},
    'mkdir -p deps tmp/logs; touch deps/one',
  );
  await sh('mkdir -p build/empty; touch deps/planted tmp/logs/run.log');
  await workspace.reset(base);
  const paths = ['deps/one', 'tmp/logs', 'deps/planted', 'tmp/logs/run.log', 'build'];
  expect(paths.filter(has)).toEqual(['deps/one', 'tmp/logs']);
  expect(setups).toHaveLength(1);
});

test('build caches stay, and out of commits, but the programs built from them go', async () => {
  const { sh, has, changed, workspace, base } = await prepared({}, '', ['out/deps']);
  const paths = [
    'target/debug/deps/libone.rlib',
    'out/deps/one.o',
    'target/debug/shop',
    'build/shop',
  ];
  await sh(paths.map((file) => `mkdir -p $(dirname ${file}); touch ${file}`).join('; '));
  expect(await changed()).toEqual([]);
  await workspace.reset(base);
  expect(paths.filter(has)).toEqual(paths.slice(0, 2));
});

describe('setup runs again, from nothing,', () => {
  const setup = 'mkdir deps node_modules; echo one > deps/one; echo one > node_modules/one';

  test.for([
    ['a file that it generated', 'echo two > deps/one'],
    ['a package that it installed', 'echo two > node_modules/one'],
    ['all that it made', 'git clean -fdxq'],
  ])('once a command has changed %s', async ([, command = '']) => {
    const { sh, read, workspace, base, setups } = await prepared({}, setup);
    await sh(command);
    await workspace.reset(base);
    expect([read('deps/one'), read('node_modules/one'), setups.length]).toEqual([
      'one\n',
      'one\n',
      2,
    ]);
  });

  test('but not after a build has written the same content again', async () => {
    const { sh, workspace, base, setups } = await prepared({}, setup);
    await sh('rm -r deps; mkdir deps; echo one > deps/one');
    await workspace.reset(base);
    expect(setups).toHaveLength(1);
  });

  test('for a tree in which a file that it read differs, or has a new neighbour', async (context) => {
    needs(context, 'a file system that keeps access times', KEEPS_ACCESS_TIMES);
    const files = { 'schema/a.sql': 'a', 'README.md': '' };
    const generate = 'git status >/dev/null; mkdir deps; cat README.md schema/* > deps/client';
    const { resetWith, read, workspace, base, setups } = await prepared(files, generate);
    await resetWith({ 'a.txt': 'other', 'README.md': 'Read me. ' });
    expect(setups).toHaveLength(1);
    await resetWith({ 'README.md': '', 'schema/a.sql': 'A' });
    expect(read('deps/client')).toBe('A');
    await resetWith({ 'schema/b.sql': 'B' });
    expect(read('deps/client')).toBe('AB');
    await workspace.reset(base);
    expect(read('deps/client')).toBe('a');
  });

  test('for a file in a new folder that something else read first, whose time it keeps', async (context) => {
    needs(context, 'a file system that keeps access times', KEEPS_ACCESS_TIMES);
    const generate = 'mkdir deps; cat db/*/up.sql > deps/client';
    const { put, read, at, workspace, base, setups } = await prepared(
      { 'db/1/up.sql': 'a' },
      generate,
    );
    const modified = () => statSync(at('db/2/up.sql'), { bigint: true }).mtimeNs;
    put({ 'db/2/up.sql': 'b' });
    const [tree, written] = [await workspace.stage(), modified()];
    await workspace.reset(base, tree);
    expect([read('deps/client'), modified()]).toEqual(['ab', written]);
    await workspace.reset(base);
    expect([read('deps/client'), setups.length]).toEqual(['a', 3]);
  });
});

describe('a change to a manifest', () => {
  const json = (more: object) =>
    JSON.stringify({ scripts: { prepare: 'npm run gen', gen: 'a' }, ...more });
  const files = { 'app/package.json': json({}), 'pyproject.toml': '[project]\n', 'go.mod': '' };

  test.for<[string, boolean, Files]>([
    ['a dependency', true, { 'app/package.json': json({ devDependencies: { a: '1' } }) }],
    ['a script that an install runs', true, { 'app/package.json': json({}).replace('"a"', '"b"') }],
    ['the version', true, { 'app/package.json': json({ version: '2.0.0' }) }],
    ['a Python dependency', true, { 'pyproject.toml': '[project]\ndependencies = ["a"]\n' }],
    ['a file that is not parsed', true, { 'go.mod': 'module a' }],
    ['an entry point', false, { 'app/package.json': json({ main: 'a.js' }) }],
    [
      'another script',
      false,
      { 'app/package.json': json({}).replace('"gen":', '"test":"a","gen":') },
    ],
    ["a linter's settings", false, { 'pyproject.toml': '[project]\n[tool.ruff]\nfix = false\n' }],
  ])('in %s runs setup again: %s', async ([, runsAgain, changes]) => {
    const { resetWith, workspace, base, setups } = await prepared(
      files,
      'cat go.mod */package.json; touch made',
    );
    await resetWith(changes);
    await workspace.reset(base);
    expect(setups).toHaveLength(runsAgain ? 3 : 1);
  });
});

test('where no setup was needed, a first dependency calls for one, unless the config says that there is none', async () => {
  const { put, workspace, config, base } = await workspaceOf({ 'package.json': '{}' });
  expect(await workspace.setup.lacksDependenciesOf(base)).toBe(false);
  put({ 'package.json': '{"dependencies":' });
  expect(await workspace.setup.lacksDependenciesOf(await workspace.stage())).toBe(false);
  put({ 'package.json': '{"dependencies":{"a":"1"}}' });
  const tree = await workspace.stage();
  expect(await workspace.setup.lacksDependenciesOf(tree)).toBe(true);
  config.detected = [];
  expect(await workspace.setup.lacksDependenciesOf(tree)).toBe(false);
});
