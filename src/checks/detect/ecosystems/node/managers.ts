import { isDeepStrictEqual } from 'node:util';
import { tryParseJson } from '../../../../text/validate.ts';
import { ciText } from '../../ci.ts';
import type { Folder } from '../../folder.ts';
import { listAt, readJson, type Table, tableAt } from '../../manifests.ts';

export interface Manager {
  name: 'npm' | 'pnpm' | 'yarn' | 'bun';
  lockFiles: string[];
  /** By whether the lock file has to match the manifest, may be stale, or is not there. */
  install: { frozen: string; stale: string; unlocked: string };
  /** In CI files: an install that accepts a stale lock file, and one that does not. */
  ci: { lenient: RegExp; strict: RegExp };
  /** The scripts of the project itself that an install runs. */
  installScripts: string[];
  /** Runs a program that a dependency brings. */
  exec: string;
  /** Runs a script in each workspace member that has it, and goes on after a failure. */
  inMembers?(script: string): string;
}

const INSTALL_SCRIPTS = ['install', 'postinstall', 'prepare'];
export const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies'];

const NPM: Manager = {
  name: 'npm',
  lockFiles: ['package-lock.json', 'npm-shrinkwrap.json'],
  install: {
    frozen: 'npm ci',
    stale: 'npm install --no-save',
    unlocked: 'npm install --no-package-lock',
  },
  ci: {
    lenient: /\bnpm (install|i)( +--(?!global)\S+)* *($|&)/m,
    strict: /\bnpm (ci|clean-install)\b/,
  },
  installScripts: [...INSTALL_SCRIPTS, 'prepublish'],
  exec: 'npx --no-install',
  inMembers: (script) => `npm run ${script} --workspaces --if-present`,
};

const PNPM: Manager = {
  name: 'pnpm',
  lockFiles: ['pnpm-lock.yaml'],
  install: {
    frozen: 'pnpm install --frozen-lockfile',
    stale: 'pnpm install --no-frozen-lockfile',
    unlocked: 'pnpm install',
  },
  ci: {
    lenient: /--no-frozen-lockfile|--frozen-lockfile[= ]false/,
    strict: /--frozen-lockfile *$/m,
  },
  installScripts: INSTALL_SCRIPTS,
  exec: 'pnpm exec',
  inMembers: (script) => `pnpm -r --no-bail run ${script}`,
};

const YARN: Manager = {
  name: 'yarn',
  lockFiles: ['yarn.lock'],
  install: {
    frozen: 'yarn install --frozen-lockfile',
    stale: 'yarn install --pure-lockfile',
    unlocked: 'yarn install',
  },
  ci: { lenient: /(run:|-) +yarn( install)?( +--\S+)* *($|&)/m, strict: /--frozen-lockfile/ },
  installScripts: [...INSTALL_SCRIPTS, 'prepublish'],
  exec: 'yarn run',
};

/** Yarn 2 and later. With `CI=true` it refuses to write a lock file unless it is told to. */
const YARN_BERRY: Manager = {
  ...YARN,
  install: {
    frozen: 'yarn install --immutable',
    stale: 'yarn install --no-immutable',
    unlocked: 'yarn install --no-immutable',
  },
  ci: {
    lenient: /--no-immutable|YARN_ENABLE_IMMUTABLE_INSTALLS\W+false/,
    strict: /--immutable|--frozen-lockfile/,
  },
  installScripts: ['install', 'postinstall'],
};

const BUN: Manager = {
  name: 'bun',
  lockFiles: ['bun.lock', 'bun.lockb'],
  install: {
    frozen: 'bun install --frozen-lockfile',
    stale: 'bun install',
    unlocked: 'bun install',
  },
  ci: { lenient: /\bbun (install|i)\b/, strict: /--frozen-lockfile|\bbun ci\b/ },
  installScripts: INSTALL_SCRIPTS,
  exec: 'bun run',
};

/** The manager that the manifest names, else the one whose lock file is there and that CI uses. */
export function managerOf(folder: Folder, manifest: Table): Manager {
  const [named = ''] = listAt(manifest, 'packageManager');
  const isBerry = named.startsWith('yarn@')
    ? !named.startsWith('yarn@1.')
    : folder.has('.yarnrc.yml') || /^__metadata:/m.test(folder.read('yarn.lock'));
  const managers = [PNPM, isBerry ? YARN_BERRY : YARN, BUN, NPM];
  const locked = managers.filter(({ lockFiles }) => folder.has(...lockFiles));
  const isUsedByCi = ({ name }: Manager) =>
    new RegExp(`\\b${name}( +(ci|i|install)\\b(?! +-g)| +--| *$)`, 'm').test(ciText(folder));
  return (
    managers.find(({ name }) => named.startsWith(`${name}@`)) ??
    locked.find(isUsedByCi) ??
    locked[0] ??
    (folder.has('pnpm-workspace.yaml') ? PNPM : NPM)
  );
}

/** Empty if there is nothing to install. */
export function installCommand(folder: Folder): string {
  if (!folder.has('package.json')) return '';
  const manifest = readJson(folder, 'package.json');
  const manager = managerOf(folder, manifest);
  const { lockFiles, install, ci } = manager;
  // npm refuses conflicting peer dependencies, which a project may have chosen to live with.
  const isLegacy = manager === NPM && /\bnpm .*--legacy-peer-deps/.test(ciText(folder));
  const flags = isLegacy ? ' --legacy-peer-deps' : '';
  if (!folder.has(...lockFiles)) {
    const fields = [...DEPENDENCY_FIELDS, 'workspaces', 'packageManager'];
    const isNeeded = manager !== NPM || fields.some((field) => field in manifest);
    return isNeeded ? install.unlocked + flags : '';
  }
  const mayBeStale =
    !ci.strict.test(ciText(folder)) &&
    (ci.lenient.test(ciText(folder)) || (manager === NPM && isNpmLockStale(folder, manifest)));
  return (mayBeStale ? install.stale : install.frozen) + flags;
}

function isNpmLockStale(folder: Folder, manifest: Table): boolean {
  const locked = tableAt(tryParseJson(folder.read('package-lock.json')), 'packages');
  const differs = (field: string) =>
    !isDeepStrictEqual(tableAt(locked, '', field), tableAt(manifest, field));
  return '' in locked && DEPENDENCY_FIELDS.some(differs);
}

/** `bun test` is Bun's own runner, not the script. */
export const runScript = ({ name }: Manager, script: string): string =>
  script === 'test' && name !== 'bun' ? `${name} test` : `${name} run ${script}`;
