// Where package managers put what they download and install.
import { existsSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { listIfExists } from '../files.ts';

interface StorePaths {
  /** Lasts from run to run. */
  toolCache: string;
  /** These two last as long as the worktree. */
  environments: string;
  settings: string;
}

/** Each variable that names a cache, and the folder that it gets in the tool cache. */
const CACHES = {
  XDG_CACHE_HOME: 'xdg',
  npm_config_cache: 'npm',
  pnpm_config_store_dir: 'pnpm',
  // Holds the version of pnpm that a package.json asks for.
  PNPM_HOME: 'pnpm-home',
  YARN_GLOBAL_FOLDER: 'yarn',
  BUN_INSTALL_CACHE_DIR: 'bun',
  COREPACK_HOME: 'corepack',
  PUPPETEER_CACHE_DIR: 'puppeteer',
  PIP_CACHE_DIR: 'pip',
  UV_CACHE_DIR: 'uv',
  UV_PYTHON_INSTALL_DIR: 'uv-python',
  POETRY_CACHE_DIR: 'poetry',
  PIPENV_CACHE_DIR: 'pipenv',
  PDM_CACHE_DIR: 'pdm',
  HATCH_CACHE_DIR: 'hatch',
  BUNDLE_USER_HOME: 'bundler',
  COMPOSER_HOME: 'composer',
  COMPOSER_CACHE_DIR: 'composer/cache',
  NUGET_PACKAGES: 'nuget/packages',
  NUGET_HTTP_CACHE_PATH: 'nuget/http',
  DOTNET_CLI_HOME: '',
  CARGO_HOME: 'cargo',
  GOCACHE: 'go-build',
  GOPATH: 'go',
  GOMODCACHE: 'go/pkg/mod',
  GRADLE_USER_HOME: 'gradle',
  MAVEN_USER_HOME: 'maven',
};

/** A sandbox cannot write to these. Once they are unset, each tool falls back to one of its own. */
const USER_FOLDERS = [
  ...['CARGO_TARGET_DIR', 'GOBIN', 'GOTMPDIR', 'XDG_CONFIG_HOME', 'XDG_STATE_HOME'],
  ...['NPM_CONFIG_CACHE', 'NPM_CONFIG_STORE_DIR', 'PNPM_CONFIG_STORE_DIR', 'YARN_CACHE_FOLDER'],
];

const unset = (names: string[]): Environment =>
  Object.fromEntries(names.map((name) => [name, undefined]));

const joinPath = (...entries: (string | undefined)[]): string => entries.filter(Boolean).join(':');

/** The environment with package managers pointed away from the user's own installations. */
export function withStores(
  env: Environment,
  paths: StorePaths,
  { sandboxed, mayUsePnpm }: { sandboxed: boolean; mayUsePnpm: boolean },
): Environment {
  // What sandboxed code left in its cache must not run outside a sandbox.
  const gems = sandboxed ? path.join(paths.toolCache, 'gems') : `${paths.toolCache}-gems`;
  const isolated = withGems(withPythonEnvironments(env, paths), gems);
  return sandboxed ? withCaches(isolated, paths, mayUsePnpm) : isolated;
}

/**
 * Gives Python's project managers an environment for this worktree alone. It lies beside the
 * worktree, where a linter that is run on `.` does not walk into it.
 */
function withPythonEnvironments(env: Environment, { environments }: StorePaths): Environment {
  return {
    ...env,
    // Poetry and PDM would install into an activated conda environment.
    ...(env.CONDA_PREFIX && { CONDA_DEFAULT_ENV: 'base', PDM_IGNORE_ACTIVE_VENV: '1' }),
    ...(path.isAbsolute(env.UV_PROJECT_ENVIRONMENT ?? '') && unset(['UV_PROJECT_ENVIRONMENT'])),
    POETRY_VIRTUALENVS_PATH: path.join(environments, 'poetry'),
    WORKON_HOME: path.join(environments, 'pipenv'),
    PDM_VENV_LOCATION: path.join(environments, 'pdm'),
    HATCH_DATA_DIR: path.join(environments, 'hatch'),
  };
}

/** New gems go to `dir`. Unlike with BUNDLE_PATH, those already on the machine are still found. */
const withGems = (env: Environment, dir: string): Environment => ({
  ...env,
  GEM_HOME: dir,
  // A colon at the end adds Ruby's default folders.
  GEM_PATH: `${joinPath(dir, env.GEM_HOME, env.GEM_PATH)}:`,
  PATH: joinPath(env.PATH, path.join(dir, 'bin')),
});

/** Caches that only sandboxed commands use, so that a command cannot poison the user's builds. */
function withCaches(
  env: Environment,
  { toolCache, settings }: StorePaths,
  mayUsePnpm: boolean,
): Environment {
  const inHome = (name: string) => path.join(env.HOME ?? '/', name);
  const browsers = inHome('.cache/ms-playwright');
  const pythons = env.UV_PYTHON_INSTALL_DIR ?? inHome('.local/share/uv/python');
  // Maven splits MAVEN_OPTS at spaces, and takes no quotes. The path of this link has no space.
  const cacheLink = path.join(settings, 'cache');
  if (!existsSync(cacheLink)) symlinkSync(toolCache, cacheLink);
  return {
    ...env,
    ...unset(USER_FOLDERS),
    ...(path.isAbsolute(env.BUNDLE_PATH ?? '') && unset(['BUNDLE_PATH'])),
    ...Object.fromEntries(
      Object.entries(CACHES).map(([name, dir]) => [name, path.join(toolCache, dir)]),
    ),
    // Up to version 10, pnpm reads only this name, which makes npm 11 warn at every start.
    npm_config_store_dir: mayUsePnpm
      ? path.join(toolCache, CACHES.pnpm_config_store_dir)
      : undefined,
    ...(existsSync(browsers) && {
      PLAYWRIGHT_BROWSERS_PATH: env.PLAYWRIGHT_BROWSERS_PATH ?? browsers,
    }),
    // On PATH, uv still finds the Pythons that it installed for the user.
    PATH: joinPath(
      env.PATH,
      ...listIfExists(pythons)
        .filter((name) => /^\w+-\d/.test(name))
        .map((name) => path.join(pythons, name, 'bin')),
    ),
    GOFLAGS: `${env.GOFLAGS ?? ''} -modcacherw`.trim(),
    MAVEN_OPTS: `${env.MAVEN_OPTS ?? ''} -Dmaven.repo.local=${cacheLink}/maven/repository`.trim(),
    // As root, Composer would skip the project's plugins.
    COMPOSER_ALLOW_SUPERUSER: '1',
    DOTNET_NOLOGO: '1',
    DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  };
}
