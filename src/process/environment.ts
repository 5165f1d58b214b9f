import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { secretsIn } from '../config/providers.ts';
import type { Config, Environment } from '../config/schema.ts';
import { SHORTEST_SECRET } from '../text/redact.ts';

/** Variables that would point git at another repository than the one it is asked about. */
const GIT_LOCATION =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|NAMESPACE|PREFIX)$/;

const WITHHELD = [
  /^(ANTHROPIC|OPENAI|ACTIONS|INPUT)_/,
  /(^|_)(API_?KEY|KEYS?|AUTH_?TOKEN|TOKENS?|SECRETS?|PASSWORD|PASSWD|PASS|PAT|CREDENTIALS?|AUTH)(_|$)/i,
  /(TOKEN|SECRET|PASSWORD|APIKEY|_PWD)$/i,
  // Writing to the files that these name would steer the later steps of a workflow.
  /^GITHUB_(ENV|PATH|OUTPUT|STATE|STEP_SUMMARY)$/,
  /^GIT_(CONFIG_(COUNT|KEY_\d+|VALUE_\d+|PARAMETERS)|ASKPASS)$/,
  // Under NODE_TEST_CONTEXT, `node --test` runs nothing and exits 0.
  /^(NODE_TEST_CONTEXT|FORCE_COLOR|CLICOLOR_FORCE|BASH_ENV|OLDPWD|PWD|INIT_CWD)$/,
  /^npm_(package_|lifecycle_|command$|config_local_prefix$)/,
];

const NON_INTERACTIVE = {
  CI: 'true',
  NO_COLOR: '1',
  TERM: 'dumb',
  PAGER: 'cat',
  GIT_PAGER: 'cat',
  EDITOR: 'true',
  GIT_EDITOR: 'true',
  GIT_TERMINAL_PROMPT: '0',
  DEBIAN_FRONTEND: 'noninteractive',
  // Python reuses bytecode if the source has the same size and modification second. After a quick
  // reset, it could run the previous tree's code.
  PYTHONDONTWRITEBYTECODE: '1',
};

const SEARCH_PATHS = ['PATH', 'LD_LIBRARY_PATH'];

export const absoluteEntries = (searchPath = ''): string[] =>
  searchPath.split(':').filter(path.isAbsolute);

export const findProgram = (name: string, searchPath?: string): string | undefined =>
  absoluteEntries(searchPath)
    .map((dir) => path.join(dir, name))
    .find(existsSync);

const keep = (env: Environment, wanted: (name: string, value: string) => boolean): Environment =>
  Object.fromEntries(
    Object.entries(env).filter(([name, value]) => value !== undefined && wanted(name, value)),
  );

/** For the harness's own git calls. */
export const gitEnvironment = (env: Environment): Environment => ({
  ...keep(env, (name) => !GIT_LOCATION.test(name) && !/^(ANTHROPIC|OPENAI)_/.test(name)),
  // Git runs in the worktree, where a relative or empty entry would find a program or a library
  // that the model wrote.
  ...Object.fromEntries(
    SEARCH_PATHS.map((name) => [name, env[name] && absoluteEntries(env[name]).join(':')]),
  ),
  GIT_TERMINAL_PROMPT: '0',
  GIT_OPTIONAL_LOCKS: '0',
  LC_ALL: 'C',
});

/**
 * For the harness's own repositories, where the user's hooks, signing and line-ending settings must
 * not apply.
 */
export const neutralGitEnvironment = (env: Environment): Environment => ({
  ...gitEnvironment(env),
  GIT_CONFIG_GLOBAL: os.devNull,
  GIT_CONFIG_NOSYSTEM: '1',
});

/**
 * The environment for repository and model code. `passEnv` lets a variable through by name, unless
 * it holds a secret.
 */
export function commandEnvironment(
  env: Environment,
  config: Pick<Config, 'providers' | 'mcp' | 'passEnv'>,
): Environment {
  const secrets = secretsIn(env, config);
  const holdsSecret = (value: string) =>
    secrets.some((secret) =>
      secret.length < SHORTEST_SECRET ? value.trim() === secret : value.includes(secret),
    );
  const isWithheld = (name: string) =>
    GIT_LOCATION.test(name) || WITHHELD.some((pattern) => pattern.test(name));
  return {
    ...keep(
      env,
      (name, value) => !holdsSecret(value) && (config.passEnv.includes(name) || !isWithheld(name)),
    ),
    ...NON_INTERACTIVE,
  };
}
