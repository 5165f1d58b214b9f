import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { isInside } from '../files.ts';
import { absoluteEntries } from '../process/environment.ts';

/** Where version managers keep toolchains under a home folder. None of these holds credentials. */
const IN_HOME = [
  ...['.nvm', '.fnm', '.volta', '.nodenv', '.bun/bin', '.deno/bin', '.asdf', '.tool-versions'],
  ...['.pyenv', '.rbenv', '.rvm', '.rustup', '.cargo/bin', '.sdkman/candidates', '.jenv', 'sdk'],
  ...['.local/bin', '.local/lib', '.local/pipx', '.cache/ms-playwright'],
  ...['fnm', 'mise', 'pipx', 'pnpm', 'uv/python', 'uv/tools'].map((tool) => `.local/share/${tool}`),
];
/** Folders whose `bin` and `lib` are wanted, and whose other contents may be credentials. */
const MAY_HOLD_CREDENTIALS =
  /\/\.(local|cargo|config|gem|docker|aws|azure|kube|pulumi|fly|bun|composer)$|\/\.config\//;

/** The folders that programs on PATH need, among those that the sandbox hides. */
export function toolchainPaths(env: Environment, homes: string[], hidden: string[]): string[] {
  const bins = [...absoluteEntries(env.PATH), path.dirname(process.execPath)].map((dir) =>
    path.resolve(dir),
  );
  const isHidden = (dir: string) => hidden.some((place) => isInside(place, dir));
  const holdsHidden = (dir: string) => hidden.some((place) => isInside(dir, place));
  const inHidden = bins.filter((dir) => existsSync(dir) && isHidden(dir));
  const onPath = [...inHidden, ...inHidden.flatMap(linkedFolders)].map((bin) =>
    isInstallation(bin) && !holdsHidden(path.dirname(bin)) ? path.dirname(bin) : bin,
  );
  const known = homes.flatMap((home) => IN_HOME.map((name) => path.join(home, name)));
  const all = new Set([...known, ...onPath, ...absoluteEntries(env.RUSTUP_HOME), process.execPath]);
  return [...all].filter((dir) => existsSync(dir) && !holdsHidden(dir));
}

/**
 * Whether `bin` is part of an installation, so that its programs need the parent folder. The parent
 * of a project's or a single tool's `bin` stays hidden, because it may hold secrets.
 */
function isInstallation(bin: string): boolean {
  const beside = (name: string) => existsSync(path.join(bin, '..', name));
  if (MAY_HOLD_CREDENTIALS.test(path.dirname(bin))) return false;
  if (/\/(shims|node_modules\/\.bin)$/.test(bin)) return true;
  return /\/s?bin$/.test(bin) && ['lib', 'libexec'].some(beside) && !beside('.git');
}

/** The `bin` folders that the links in a PATH folder lead to. */
function linkedFolders(bin: string): string[] {
  try {
    const links = readdirSync(bin, { withFileTypes: true }).filter((entry) =>
      entry.isSymbolicLink(),
    );
    const targets = links
      .map(({ name }) => path.join(bin, name))
      .filter((link) => existsSync(link));
    return targets
      .map((link) => path.dirname(realpathSync(link)))
      .filter((dir) => dir.endsWith('/bin'));
  } catch {
    return [];
  }
}

const USER_FOLDER_VARIABLES = [
  'CARGO_TARGET_DIR',
  'GOBIN',
  'GOTMPDIR',
  'NPM_CONFIG_CACHE',
  'YARN_CACHE_FOLDER',
  'XDG_CONFIG_HOME',
];

/**
 * Points package managers at caches that only sandboxed commands use, so that a command cannot
 * poison the user's own builds.
 */
export function cacheVariables(cache: string, env: Environment): Environment {
  const at = (name: string) => path.join(cache, name);
  const browsers = path.join(env.HOME ?? '/', '.cache/ms-playwright');
  return {
    ...registryOf(env),
    ...(existsSync(browsers) && {
      PLAYWRIGHT_BROWSERS_PATH: env.PLAYWRIGHT_BROWSERS_PATH ?? browsers,
    }),
    // The sandbox cannot write to the folders that the user set in these variables. Once they are
    // unset, each tool falls back to the worktree or to one of the caches below.
    ...Object.fromEntries(USER_FOLDER_VARIABLES.map((name) => [name, undefined])),
    XDG_CACHE_HOME: at('xdg'),
    npm_config_cache: at('npm'),
    pnpm_config_store_dir: at('pnpm'),
    YARN_GLOBAL_FOLDER: at('yarn'),
    BUN_INSTALL_CACHE_DIR: at('bun'),
    COREPACK_HOME: at('corepack'),
    PIP_CACHE_DIR: at('pip'),
    UV_CACHE_DIR: at('uv'),
    CARGO_HOME: at('cargo'),
    GOCACHE: at('go-build'),
    GOPATH: at('go'),
    GOMODCACHE: at('go/pkg/mod'),
    GOFLAGS: `${env.GOFLAGS ?? ''} -modcacherw`.trim(),
    GRADLE_USER_HOME: at('gradle'),
    MAVEN_USER_HOME: at('maven'),
    MAVEN_OPTS: `${env.MAVEN_OPTS ?? ''} -Dmaven.repo.local=${at('maven/repository')}`.trim(),
  };
}

/** `~/.npmrc` is hidden for its tokens, but a mirror that it names is still wanted. */
function registryOf(env: Environment): Environment {
  const npmrc = path.join(env.HOME ?? '/', '.npmrc');
  const registry =
    existsSync(npmrc) &&
    /^registry\s*=\s*(https?:\/\/[^\s@]+)\s*$/m.exec(readFileSync(npmrc, 'utf8'))?.[1];
  return registry && !env.npm_config_registry ? { npm_config_registry: registry } : {};
}
