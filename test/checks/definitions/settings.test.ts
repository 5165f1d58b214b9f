import { expect, test } from 'vitest';
import { definesChecks, withOldSettings } from '../../../src/checks/definitions/settings.ts';

const version = (text: string) => ({ mode: '100644', blob: '', bytes: text.length, text });
const putBack = (path: string, before: string, after: string) =>
  withOldSettings({ path, before: version(before), after: version(after) });

test('a package gets its old scripts and lost workspaces back, and keeps its new dependencies and workspaces', () => {
  const before = { scripts: { test: 'jest' }, workspaces: ['a', 'b'] };
  const after = {
    scripts: { pretest: 'rm a.test.js', test: 'jest' },
    jest: { testRegex: 'c' },
    config: { tests: 'c' },
    workspaces: ['c', '!a'],
    dependencies: { d: '1' },
  };
  expect(
    JSON.parse(putBack('package.json', JSON.stringify(before), JSON.stringify(after)) ?? ''),
  ).toEqual({
    scripts: before.scripts,
    workspaces: ['c', 'a', 'b'],
    dependencies: after.dependencies,
  });
});

test("a runner's config is also recognised under names such as vitest.unit.config.ts", () => {
  const configs = ['jest.config.js', 'app/vitest.unit.config.ts', 'jest-e2e.json'];
  expect([...configs, 'app.config.ts', 'vitest.unit.ts'].filter(definesChecks)).toEqual(configs);
});

test('a Python project gets its old pytest table back, and keeps its new dependencies', () => {
  const project = '[project]\ndependencies = ["attrs"]\n';
  const table = '[tool.pytest.ini_options]\naddopts = "-q"\n';
  expect(
    putBack('pyproject.toml', `[project]\n${table}`, project + table.replace('-q', '-k area')),
  ).toBe(`${project}\n${table}`);
});

test.for([
  [
    'package.json',
    '{"scripts":{"test":"jest"}}',
    '{"dependencies":{"a":"1"},"scripts":{"test":"jest"}}',
  ],
  ['package.json', '{"workspaces":["a"]}', '{"workspaces":["b","a"]}'],
  ['Cargo.toml', '[lints]\na = 1\n', '[lints]\na = 1\n\n[dependencies]\nb = "1"\n'],
] as const)(
  'a %s that only gains a dependency or a package is left alone',
  ([path, before, after]) => {
    expect(putBack(path, before, after)).toBeUndefined();
  },
);
