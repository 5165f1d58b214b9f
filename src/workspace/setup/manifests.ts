import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { FileChange } from '../../git/change.ts';
import { globMatcher } from '../../text/globs.ts';
import { isRecord, tryParseJson } from '../../text/validate.ts';

const NAMES = [
  'package.json',
  'package-lock.json',
  'npm-shrinkwrap.json',
  '.npmrc',
  'bun.lock',
  'bun.lockb',
  'bunfig.toml',

  'pnpm-lock.yaml',
  'pnpm-workspace.yaml',
  '.pnpmfile.cjs',
  'yarn.lock',
  '.yarnrc',
  '.yarnrc.yml',

  'pyproject.toml',
  'setup.py',
  'setup.cfg',
  '*requirements*.txt',
  'uv.lock',
  'poetry.lock',
  'pdm.lock',
  'Pipfile',
  'Pipfile.lock',

  'Cargo.toml',
  'Cargo.lock',
  'go.mod',
  'go.sum',
  'go.work',
  'Gemfile',
  'Gemfile.lock',
  '*.gemspec',

  'pom.xml',
  '*.gradle',
  '*.gradle.kts',
  '*.versions.toml',
  'composer.json',
  'composer.lock',
  '*.{cs,fs,vb}proj',
  'Directory.*.props',
  'packages.lock.json',
];

/** Whether a change to this file can change what `setup` installs. */
export const isManifest = globMatcher([
  ...NAMES.map((name) => `**/${name}`),
  '**/requirements/*.txt',
]);

const PACKAGE_KEYS =
  /dependencies|^(name|version|bin|workspaces|overrides|resolutions|pnpm|packageManager|catalogs?)$/i;
const INSTALL_SCRIPTS = ['install', 'prepare', 'prepublish'];
/** Tables of pyproject.toml's `[tool]` and of Cargo.toml that no installer reads. */
const OTHER_TABLES =
  /^(pytest|coverage|ruff|mypy|pyright|black|isort|pylint|tox|test|bench|example|lints|profile)$/;

/** Whether a manifest's change is to what `setup` installs, and not just to a script or a setting. */
export async function changesDependencies(file: FileChange, setup: string): Promise<boolean> {
  const [before, after] = await Promise.all(
    [file.before, file.after].map((side) => side?.text && installedBy(file.path, side.text, setup)),
  );
  return !before || !isDeepStrictEqual(before, after);
}

/** The parts of a manifest that an installer reads. All of it, if it cannot be parsed. */
async function installedBy(file: string, text: string, setup: string): Promise<unknown> {
  const name = path.basename(file);
  if (name === 'package.json') {
    const manifest = tryParseJson(text);
    if (!isRecord(manifest)) return text;
    return [pick(manifest, (key) => PACKAGE_KEYS.test(key)), scriptsRunBy(setup, manifest.scripts)];
  }
  if (name !== 'pyproject.toml' && name !== 'Cargo.toml') return text;
  const { parse } = await import('smol-toml');
  try {
    const { tool, ...rest } = parse(text);
    return [rest, tool].map((tables) => pick(tables, (key) => !OTHER_TABLES.test(key)));
  } catch {
    return text;
  }
}

/** The package scripts that run on install, or that `setup` names, and those that they name. */
function scriptsRunBy(setup: string, scripts: unknown): Record<string, unknown> {
  const commands = new Set([setup, INSTALL_SCRIPTS.join(' ')]);
  const run: Record<string, unknown> = {};
  for (const command of commands) {
    const words = command.split(/[\s"';&|()]+/);
    const isNamed = (name: string) =>
      words.includes(name) || words.includes(name.replace(/^(pre|post)/, ''));
    for (const [name, body] of Object.entries(pick(scripts, isNamed))) {
      run[name] = body;
      commands.add(String(body));
    }
  }
  return run;
}

const pick = (table: unknown, isWanted: (key: string) => boolean): Record<string, unknown> =>
  Object.fromEntries(Object.entries(isRecord(table) ? table : {}).filter(([key]) => isWanted(key)));

/** Asks each package manager that has such a switch not to run packages' install scripts. */
export const NO_INSTALL_SCRIPTS = {
  npm_config_ignore_scripts: 'true',
  npm_config_ignore_pnpmfile: 'true',
  pnpm_config_ignore_scripts: 'true',
  pnpm_config_ignore_pnpmfile: 'true',
  YARN_ENABLE_SCRIPTS: 'false',
  PIP_ONLY_BINARY: ':all:',
};
