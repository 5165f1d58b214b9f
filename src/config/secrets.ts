// Which values are the harness's own secrets, to be kept from commands, models and files.
import { existsSync } from 'node:fs';
import { isPlaceholder, isWeak, passwordsIn, spellingsOf } from '../text/secrets/passwords.ts';
import { REDACTED, type Redact, redactor, SHORTEST_SECRET } from '../text/secrets/redact.ts';
import { BUILT_IN, type BuiltInProvider, DEFAULT_PROVIDERS } from './built-in-providers.ts';
import { providerOf, VARIABLE } from './providers.ts';
import type { ConfigFile, Environment } from './schema.ts';

type WithServers = Pick<ConfigFile, 'providers'> &
  Partial<Pick<ConfigFile, 'mcp' | 'models' | 'phases' | 'passEnv'>>;

/** Where the harness's own secrets come from. */
export interface SecretSources {
  env: Environment;
  /** The keys that a `keyCommand` has printed so far. It adds each new one. */
  printedKeys: Set<string>;
}

const CREDENTIAL_NAME = /KEY|TOKEN|SECRET|PASS|CREDENTIAL|AUTH|COOKIE/i;

/** Such a variable is the credential itself, where `TOKEN_URL` or `KEY_FILE` only bears on one. */
const IS_CREDENTIAL = /(PASSWORD|PASSWD|SECRET|TOKEN|APIKEY|(^|_)(PASS|PAT|KEY)|_PWD)$/i;

const TOKEN_VARIABLES = [
  'CLAUDE_CODE_OAUTH_TOKEN',
  'OPENAI_ADMIN_KEY',
  'CODEX_API_KEY',
  'CODEX_ACCESS_TOKEN',
  'GITHUB_TOKEN',
  'GH_TOKEN',
];

/** The harness's own keys and tokens, which no command may see. */
export function keysIn({ env, printedKeys }: SecretSources, config: WithServers): string[] {
  const builtIn = builtInsInUse(config);
  const providers = Object.values(config.providers);
  const forServers = Object.values(config.mcp ?? {}).flatMap((server) =>
    'url' in server
      ? (server.tokenEnv ?? [])
      : server.env.filter((name) => CREDENTIAL_NAME.test(name)),
  );
  const forHeaders = providers
    .flatMap(({ headers = {} }) => Object.entries(headers))
    .flatMap(([header, value]) =>
      [...String(value).matchAll(VARIABLE)]
        .map(([, variable = '']) => variable)
        .filter((variable) => CREDENTIAL_NAME.test(`${header} ${variable}`)),
    );
  const inVariables = [
    ...builtIn.flatMap(({ keyEnvs }) => keyEnvs),
    ...providers.flatMap(({ keyEnv }) => keyEnv ?? []),
    ...forHeaders,
    ...forServers,
    ...TOKEN_VARIABLES,
  ].map((name) => env[name]);
  const inHeaders = builtIn
    .flatMap(({ headers }) => Object.entries(headers?.(env) ?? {}))
    .filter(([header]) => CREDENTIAL_NAME.test(header))
    .map(([, value]) => value?.replace(/^\s*(Bearer|Basic) /i, ''));
  // A local server's key is often the provider's name. Redacting that would corrupt the stored
  // config.
  const isName = (value: string) =>
    value.length >= SHORTEST_SECRET &&
    Object.keys(config.providers).some((provider) => provider.includes(value));
  return [...inVariables, ...inHeaders, ...printedKeys]
    .flatMap((value) => value?.trim() || [])
    .filter((value) => !isPlaceholder(value) && !isName(value));
}

/** The key of a built-in provider that no model is on may be the application's, for `passEnv`. */
function builtInsInUse({ models, phases }: WithServers): BuiltInProvider[] {
  const ofPhases = Object.values(phases ?? {}).map(({ model }) => model);
  const named = [...Object.values(models ?? {}).flat(), ...ofPhases].flatMap((model) =>
    model ? providerOf(model) : [],
  );
  return [...new Set([...DEFAULT_PROVIDERS, ...named])].flatMap((name) => BUILT_IN.get(name) ?? []);
}

/** The passwords in the environment's addresses, less those that honest text could hold. */
export const strongPasswordsIn = (env: Environment): string[] =>
  Object.values(env).flatMap((value = '') =>
    passwordsIn(value)
      .filter(({ password }) => !isWeak(password, value))
      .flatMap(({ password }) => spellingsOf(password))
      .filter((password) => password.length >= SHORTEST_SECRET),
  );

/** The credentials that `passEnv` lets commands see, less paths and those that honest text could hold. */
const passedCredentials = (env: Environment, { passEnv = [] }: WithServers): string[] =>
  passEnv
    .filter((name) => IS_CREDENTIAL.test(name))
    .flatMap((name) => env[name]?.trim() || [])
    .filter((value) => value.length >= SHORTEST_SECRET && !existsSync(value))
    .filter((value) => !isWeak(value, '') && !isPlaceholder(value));

/** The values that no file may hold, and that no model may be shown. */
export function secretsIn(sources: SecretSources, config: WithServers): string[] {
  const passwords = [
    ...strongPasswordsIn(sources.env),
    ...passedCredentials(sources.env, config),
  ].filter((password) => !isWrittenIn(config, password));
  return [...keysIn(sources, config), ...passwords];
}

/**
 * Removes the secrets, including keys that are printed later, and a weak password too where it
 * stands in its address.
 */
export function redactorFor(sources: SecretSources, config: WithServers): Redact {
  const secrets = secretsIn(sources, config);
  const inAddresses = Object.values(sources.env)
    .flatMap((value = '') => passwordsIn(value))
    .filter(({ before, password, after }) => !isWrittenIn(config, before + password + after));
  return (text) =>
    inAddresses.reduce(
      (result, { before, password, after }) =>
        result.replaceAll(before + password + after, () => before + REDACTED + after),
      redactor([...secrets, ...sources.printedKeys])(text),
    );
}

/** What the config spells out, as a check may, is no secret. Redacting it would break a resume. */
const isWrittenIn = (config: WithServers, text: string): boolean =>
  JSON.stringify(config).includes(text);
