import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Config, Environment } from '../config/schema.ts';
import { keysIn, type SecretSources, strongPasswordsIn } from '../config/secrets.ts';
import { passwordsIn, withoutLogins } from '../text/secrets/passwords.ts';
import { SHORTEST_SECRET } from '../text/secrets/redact.ts';

/** Variables that would point git at another repository than the one it is asked about. */
const GIT_LOCATION =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|NAMESPACE|PREFIX)$/;

const CREDENTIAL_NAMES = [
  /(^|_)(API_?KEY|KEYS?|AUTH_?TOKEN|TOKENS?|SECRETS?|PASSWORD|PASSWD|PASS|PAT|CREDENTIALS?|AUTH)(_|$)/i,
  /(TOKEN|SECRET|PASSWORD|APIKEY|_PWD)$/i,
];

/** Variables that belong to the harness or to whatever started it, and that no test should need. */
const PLUMBING = [
  GIT_LOCATION,
  /^(ANTHROPIC|OPENAI|ACTIONS|INPUT)_/,
  // Writing to the files that these name would steer the later steps of a workflow.
  /^GITHUB_(ENV|PATH|OUTPUT|STATE|STEP_SUMMARY)$/,
  /^GIT_CONFIG_(COUNT|KEY_\d+|VALUE_\d+|PARAMETERS)$/,
  // Under NODE_TEST_CONTEXT, `node --test` runs nothing and exits 0.
  /^(NODE_TEST_CONTEXT|BASH_ENV|OLDPWD|PWD|INIT_CWD)$/,
  /^npm_(package_|lifecycle_|command$|config_local_prefix$)/,
  // These describe the user's terminal. Tests of colours and of line wrapping read them.
  /^(NO_COLOR|FORCE_COLOR|CLICOLOR(_FORCE)?|COLORTERM|TERM_PROGRAM(_VERSION)?|COLUMNS|LINES)$/,
  // These open a window and wait.
  /^(VISUAL|(GIT|SSH|SUDO)_ASKPASS)$/,
  // Vitest and Bun print another report when they see that a coding agent started them.
  /^(AI_AGENT|CLAUDECODE|CLAUDE_CODE|CURSOR_AGENT|GEMINI_CLI|OPENCODE|CODEX_(SANDBOX|THREAD_ID))$/,
];

const PROXY = /^(npm_config_)?((https?|all|ftp)_)?proxy$/i;
/** Without one of these, a package manager would take a private name from the public registry. */
const PACKAGE_SOURCE = /(INDEX(_URL)?|REGISTRY(_SERVER)?|^GOPROXY)$/i;

const LIKE_CI = {
  CI: 'true',
  // Line editors ignore cursor keys under TERM=dumb, and `tput` fails with no TERM at all.
  TERM: 'xterm',
  PAGER: 'cat',
  GIT_PAGER: 'cat',
  EDITOR: 'true',
  GIT_EDITOR: 'true',
  GIT_SEQUENCE_EDITOR: 'true',
  GIT_TERMINAL_PROMPT: '0',
  GCM_INTERACTIVE: 'never',
  COREPACK_ENABLE_DOWNLOAD_PROMPT: '0',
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

type PassConfig = Pick<Config, 'providers' | 'mcp' | 'passEnv'>;

/**
 * The environment for repository and model code. `passEnv` lets a variable through by name, unless
 * it holds one of the harness's own keys.
 */
export function commandEnvironment(sources: SecretSources, config: PassConfig): Environment {
  const { env } = sources;
  const reasonToWithhold = withholding(sources, config);
  const withoutPasswords = withheldVariables(env, config)
    .filter((name) => PROXY.test(name) || PACKAGE_SOURCE.test(name))
    .map((name) => [name, withoutLogins(env[name] ?? '')]);
  const passed = keep(
    { ...env, ...Object.fromEntries(withoutPasswords) },
    (name, value) => !reasonToWithhold(name, value),
  );
  const user = passed.USER || passed.LOGNAME || account()?.username || 'harness';
  return { USER: user, LOGNAME: user, ...withUtf8Locale(passed), ...LIKE_CI };
}

/** The user's variables that commands do not get as they are, and that `passEnv` could let in. */
export function withheldVariables(env: Environment, config: PassConfig): string[] {
  const reasonToWithhold = withholding({ env, printedKeys: new Set() }, config);
  return Object.keys(
    keep(env, (name, value) => value !== '' && reasonToWithhold(name, value) === 'credential'),
  ).sort();
}

/** The user's proxies with their passwords, in place of those that `commandEnv` has without. */
export const proxiesWithPasswords = (userEnv: Environment, commandEnv: Environment): Environment =>
  keep(userEnv, (name) => PROXY.test(name) && name in commandEnv);

function withholding(sources: SecretSources, config: PassConfig) {
  const keys = keysIn(sources, config);
  const passwords = strongPasswordsIn(sources.env);
  return (name: string, value: string): 'key' | 'plumbing' | 'credential' | undefined => {
    const holds = (secret: string) =>
      secret.length < SHORTEST_SECRET ? value.trim() === secret : value.includes(secret);
    if (keys.some(holds)) return 'key';
    if (config.passEnv.includes(name)) return undefined;
    if (PLUMBING.some((pattern) => pattern.test(name))) return 'plumbing';
    const isCredential =
      CREDENTIAL_NAMES.some((pattern) => pattern.test(name)) ||
      passwordsIn(value).length > 0 ||
      passwords.includes(value.trim());
    return isCredential ? 'credential' : undefined;
  };
}

/** In the C locale, Ruby and Java read source files and file names as ASCII. */
function withUtf8Locale(env: Environment): Environment {
  const { LC_ALL, LC_CTYPE, LANG, ...others } = env;
  if (!['C', 'POSIX'].includes(LC_ALL || LC_CTYPE || LANG || 'C')) return env;
  return { ...others, LANG: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8' };
}

/** A container's user may have no account. */
export function account(): os.UserInfo<string> | undefined {
  try {
    return os.userInfo();
  } catch {
    return undefined;
  }
}
