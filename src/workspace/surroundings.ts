// What commands find around the worktree: their variables, tools' folders and the sandbox's policy.
import fs from 'node:fs';
import path from 'node:path';
import type { Config, Environment } from '../config/schema.ts';
import { isInside } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import { relocatedVariables, withPythonRedirect } from '../process/relocate.ts';
import { exposedPaths, isReadable, policyFor, userCheckouts } from '../sandbox/policy.ts';
import { registrySettings } from '../sandbox/registries.ts';
import type { Policy, Sandbox } from '../sandbox/sandbox.ts';
import { withStores } from '../sandbox/stores.ts';
import type { WorkspacePaths } from './paths.ts';

export interface SurroundingsOptions {
  repository: Repository;
  config: Pick<Config, 'setup' | 'checks' | 'network' | 'ports' | 'expose' | 'copy' | 'passEnv'>;
  sandbox?: Sandbox;
  env: Environment;
}

interface Surroundings {
  env: Environment;
  /** Absent if there is no sandbox. */
  policy?: Policy;
}

/** Makes the folders and files that the result names. Call it before any command has run. */
export function prepareSurroundings(
  paths: WorkspacePaths,
  options: SurroundingsOptions,
): Surroundings {
  const { repository, config, sandbox } = options;
  for (const dir of [paths.environments, paths.settings]) fs.mkdirSync(dir, { recursive: true });
  const exposed = exposedPaths(repository, config.expose);
  const move = { checkouts: userCheckouts(repository), worktree: paths.tree };
  const relocated = relocatedVariables(options.env, move, exposed);
  const redirected = withPythonRedirect(relocated, move, path.join(paths.settings, 'python'));
  const env = withStores(deactivated(redirected, paths.tree, config), paths, {
    sandboxed: sandbox !== undefined,
    mayUsePnpm: mayUsePnpm(options),
  });
  if (!sandbox) return { env: withWritableHome(env, paths) };

  fs.mkdirSync(paths.toolCache, { recursive: true });
  const policy = policyFor(repository, paths, config, options.env);
  const { files, variables } = registrySettings(options.env, (file) => isReadable(policy, file));
  const homeFiles = writeFolder(path.join(paths.settings, 'home'), files);
  return { env: { ...env, ...variables }, policy: { ...policy, homeFiles } };
}

/** Only a project with npm's lock file, and no sign of pnpm, is taken not to use it. */
function mayUsePnpm({ repository, config }: SurroundingsOptions): boolean {
  const has = (name: string) => fs.existsSync(path.join(repository.root, name));
  const isNamed = [config.setup, ...config.checks].some((command) => command.includes('pnpm'));
  return isNamed || has('pnpm-lock.yaml') || !has('package-lock.json');
}

/**
 * Poetry, Pipenv and PDM would install into the Python environment that the user has activated. It
 * stays on PATH, but counts as activated only if the worktree gets a copy or `passEnv` asks for it.
 */
function deactivated(
  env: Environment,
  tree: string,
  { copy, passEnv }: SurroundingsOptions['config'],
): Environment {
  const { VIRTUAL_ENV = '', POETRY_ACTIVE, PIPENV_ACTIVE, HATCH_ENV_ACTIVE, ...others } = env;
  const hasCopy = copy.some((name) => isInside(path.resolve(tree, name), VIRTUAL_ENV));
  return hasCopy || passEnv.includes('VIRTUAL_ENV') ? env : others;
}

/** A container's user may have no home. A sandbox always supplies one. */
function withWritableHome(env: Environment, { environments }: WorkspacePaths): Environment {
  try {
    fs.accessSync(env.HOME ?? '', fs.constants.W_OK);
    return env;
  } catch {
    const HOME = path.join(environments, 'home');
    fs.mkdirSync(HOME, { recursive: true });
    return { ...env, HOME };
  }
}

/** Returns the folder, or undefined if there are no files. */
function writeFolder(dir: string, files: Record<string, string>): string | undefined {
  if (Object.keys(files).length === 0) return undefined;
  fs.mkdirSync(dir, { recursive: true });
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), text);
  return dir;
}
