import path from 'node:path';
import { matcher, tidyPath } from '../text/globs.ts';
import { isRecord } from '../text/validate.ts';

/** Files that do nothing but say how checks run. */
const WHOLE = [
  ...['Makefile', 'makefile', 'GNUmakefile', '*.mk', 'justfile', 'Justfile', 'Taskfile.yml', 'Rakefile', 'turbo.json'],
  ...['{jest,vitest,vite,playwright,karma,ava,eslint,cypress}.{config,conf,workspace,setup}.*', '.mocharc*', '.taprc'],
  ...['.nycrc*', '.c8rc*', '.eslintrc*', '.eslintignore', 'biome.json*', 'tsconfig*.json', '.npmrc', 'bunfig.toml'],
  ...['pytest.ini', '.pytest.ini', 'pytest.toml', 'tox.ini', 'noxfile.py', 'conftest.py', '.coveragerc', '.flake8'],
  ...[
    'mypy.ini',
    '{.,}ruff.toml',
    '.cargo/config*',
    'nextest.toml',
    '.golangci.*',
    '.rspec',
    '.rubocop.yml',
    'phpunit.xml*',
  ],
];
export const definesChecks = matcher(WHOLE.map((name) => `**/${name}`));

const PACKAGE_KEYS = ['scripts', 'jest', 'mocha', 'ava', 'tap', 'c8', 'nyc', 'eslintConfig'];
const CHECK_TABLE = /^\[+(tool[.:](pytest|coverage|ruff|mypy|pyright|tox)|flake8|mypy|coverage:|test\]|lints)/;

/**
 * For a manifest that holds dependencies as well as check settings: its new text with the old settings in it.
 * Undefined if it is no such file, or if the settings have not changed.
 */
export function withOldSettings(file: string, before: string, after: string): string | undefined {
  const name = path.basename(file);
  if (name === 'package.json') {
    const [old, now] = [parseObject(before), parseObject(after)];
    const settings = (manifest: Record<string, unknown>) =>
      Object.fromEntries(PACKAGE_KEYS.map((key) => [key, manifest[key]]));
    if (JSON.stringify(settings(old)) === JSON.stringify(settings(now))) return undefined;
    return `${JSON.stringify({ ...now, ...settings(old) }, null, /^[ \t]+/m.exec(after)?.[0] ?? 2)}\n`;
  }
  if (!['pyproject.toml', 'setup.cfg', 'Cargo.toml'].includes(name)) return undefined;
  const tables = (text: string, wanted: boolean) =>
    text
      .split(/^(?=\[)/m)
      .filter((table) => CHECK_TABLE.test(table) === wanted)
      .map((table) => `${table.trimEnd()}\n`)
      .join('\n');
  return tables(before, true) === tables(after, true) ? undefined : `${tables(after, false)}\n${tables(before, true)}`;
}

const SCRIPT_FILE = /(?:^|[;&|(])\s*(?:\w+=\S*\s+)*(?:\S*\b(?:sh|bash|node|tsx|python3?|ruby|perl)\s+)?([\w./-]+)/g;
const PACKAGE_SCRIPT = /\b(?:npm|pnpm|yarn|bun)\s+(?:run(?:-script)?\s+)?(?:-\S+\s+)*([\w:.-]+)/g;

/** Words that stand where a script's path would, in the checks and in the package scripts that they call. */
export function scriptsRunBy(checks: string[], packageJson = '{}'): string[] {
  const { scripts } = parseObject(packageJson);
  const commands = new Set(checks);
  for (const command of commands) {
    const names = [...command.matchAll(PACKAGE_SCRIPT)].flatMap(([, name]) => [`pre${name}`, `${name}`, `post${name}`]);
    for (const body of names.map((name) => isRecord(scripts) && scripts[name]))
      if (typeof body === 'string') commands.add(body);
  }
  return [...commands].flatMap((command) => [...command.matchAll(SCRIPT_FILE)].map(([, word = '']) => tidyPath(word)));
}

function parseObject(json: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(json);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}
