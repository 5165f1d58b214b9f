import path from 'node:path';
import type { FileChange } from '../../git/change.ts';
import { globMatcher } from '../../text/globs.ts';
import { isRecord, tryParseJson } from '../../text/validate.ts';

/** Files that do nothing but say how checks run. */
const CHECK_CONFIG_FILES = [
  'Makefile',
  'makefile',
  'GNUmakefile',
  '*.mk',
  'justfile',
  'Justfile',
  'Taskfile.yml',
  'Rakefile',
  'turbo.json',

  '{jest,vitest,vite,playwright,karma,ava,eslint,cypress}{.,.*.}{config,conf,workspace,setup}.*',
  'jest{,-*}.json',
  '.mocharc*',
  '.taprc',

  '.nycrc*',
  '.c8rc*',
  '.eslintrc*',
  '.eslintignore',
  'biome.json*',
  'tsconfig*.json',
  '.npmrc',
  'bunfig.toml',

  'pytest.ini',
  '.pytest.ini',
  'pytest.toml',
  'tox.ini',
  'noxfile.py',
  'conftest.py',
  '.coveragerc',
  '.flake8',

  'mypy.ini',
  '{.,}ruff.toml',
  '{.,}pylintrc',
  'pyrightconfig.json',
  '.prettierignore',
  '.prettierrc*',
  '.oxlintrc*',

  '.cargo/config*',
  'nextest.toml',
  '{.,}clippy.toml',
  '.golangci.*',
  '.rspec',
  '.rubocop.yml',
  'phpunit.xml*',
];
export const definesChecks = globMatcher(CHECK_CONFIG_FILES.map((name) => `**/${name}`));

const PACKAGE_KEYS = [
  'scripts',
  'config',
  'jest',
  'mocha',
  'ava',
  'tap',
  'c8',
  'nyc',
  'eslintConfig',
];
const CHECK_TABLE =
  /^\[+(tool[.:](pytest|coverage|ruff|mypy|pyright|tox)|flake8|mypy|coverage:|test\]|lints)/;

/**
 * For a manifest that holds both dependencies and check settings: its new text with the old check
 * settings put back. Undefined for any other file, or if the settings have not changed.
 */
export function withOldSettings(file: FileChange): string | undefined {
  const [before, after] = [file.before?.text ?? '', file.after?.text ?? ''];
  const name = path.basename(file.path);
  if (name === 'package.json') return withOldPackageKeys(before, after);
  return ['pyproject.toml', 'setup.cfg', 'Cargo.toml'].includes(name)
    ? withOldTables(before, after)
    : undefined;
}

function withOldPackageKeys(before: string, after: string): string | undefined {
  const [old, now] = [parseObject(before), parseObject(after)];
  const restored = { ...now, ...Object.fromEntries(PACKAGE_KEYS.map((key) => [key, old[key]])) };
  // Keep both old and new workspaces: removing a package would drop its tests, and the old tests
  // may need a package that was added.
  if (Array.isArray(old.workspaces)) {
    const listed: unknown[] = Array.isArray(now.workspaces) ? now.workspaces : [];
    const included = listed.filter((glob) => !String(glob).startsWith('!'));
    restored.workspaces = [...new Set([...included, ...old.workspaces])];
  }
  if (JSON.stringify(restored) === JSON.stringify(now)) return undefined;
  return `${JSON.stringify(restored, null, /^[ \t]+/m.exec(after)?.[0] ?? 2)}\n`;
}

function withOldTables(before: string, after: string): string | undefined {
  const tables = (text: string, wanted: boolean) =>
    text
      .split(/^(?=\[)/m)
      .filter((table) => CHECK_TABLE.test(table) === wanted)
      .map((table) => `${table.trimEnd()}\n`)
      .join('\n');
  return tables(before, true) === tables(after, true)
    ? undefined
    : `${tables(after, false)}\n${tables(before, true)}`;
}

export function parseObject(json: string): Record<string, unknown> {
  const value = tryParseJson(json);
  return isRecord(value) ? value : {};
}
