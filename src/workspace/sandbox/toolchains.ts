import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../../config/schema.ts';
import { isInside } from '../within.ts';

/** Where version managers keep toolchains under a home folder. None of these holds credentials. */
const IN_HOME = [
  ...['.nvm', '.fnm', '.volta', '.nodenv', '.bun/bin', '.deno/bin', '.asdf', '.tool-versions'],
  ...['.pyenv', '.rbenv', '.rvm', '.rustup', '.cargo/bin', '.sdkman/candidates', '.jenv', 'sdk'],
  ...['.local/bin', '.local/lib', '.local/pipx', '.cache/ms-playwright'],
  ...['fnm', 'mise', 'pipx', 'pnpm', 'uv/python', 'uv/tools'].map((tool) => `.local/share/${tool}`),
];
/** Folders whose `bin` is wanted, and whose other contents may be credentials. */
const MIXED = /\/\.(local|cargo|config|gem|docker|aws|azure|kube|pulumi|fly|bun|composer)$|\/\.config\//;

/** The folders that programs on PATH need, among those that the sandbox hides. */
export function toolchainPaths(env: Environment, homes: string[], hidden: string[]): string[] {
  const bins = [...(env.PATH ?? '').split(':').filter(path.isAbsolute), path.dirname(process.execPath)];
  const holdsHidden = (dir: string) => hidden.some((place) => isInside(dir, place));
  const inHidden = bins.filter((dir) => existsSync(dir) && hidden.some((place) => isInside(place, dir)));
  const prefixes = [...inHidden, ...inHidden.flatMap(linkedFolders)].map((bin) => {
    const parent = path.dirname(bin);
    return /\/(s?bin|shims|\.bin)$/.test(bin) && !MIXED.test(parent) && !holdsHidden(parent) ? parent : bin;
  });
  const known = homes.flatMap((home) => IN_HOME.map((name) => path.join(home, name)));
  return [...new Set([...known, ...prefixes, process.execPath])].filter((dir) => existsSync(dir) && !holdsHidden(dir));
}

/** The `bin` folders that the links in a PATH folder lead to. */
function linkedFolders(bin: string): string[] {
  try {
    const links = readdirSync(bin, { withFileTypes: true }).filter((entry) => entry.isSymbolicLink());
    const targets = links.map(({ name }) => path.join(bin, name)).filter((link) => existsSync(link));
    return targets.map((link) => path.dirname(realpathSync(link))).filter((dir) => dir.endsWith('/bin'));
  } catch {
    return [];
  }
}

/** Points package managers at caches that only sandboxed commands use, so none can poison the user's own builds. */
export function cacheVariables(cache: string, env: Environment): Environment {
  const at = (name: string) => path.join(cache, name);
  const browsers = path.join(env.HOME ?? '/', '.cache/ms-playwright');
  return {
    ...registryOf(env),
    ...(existsSync(browsers) && { PLAYWRIGHT_BROWSERS_PATH: env.PLAYWRIGHT_BROWSERS_PATH ?? browsers }),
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
    existsSync(npmrc) && /^registry\s*=\s*(https?:\/\/[^\s@]+)\s*$/m.exec(readFileSync(npmrc, 'utf8'))?.[1];
  return registry && !env.npm_config_registry ? { npm_config_registry: registry } : {};
}
