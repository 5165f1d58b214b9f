// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the config's own syntax
import { describe, expect, test } from 'vitest';
import { resolveProvider } from '../../src/config/providers.ts';
import { ConfigFile, type Environment } from '../../src/config/schema.ts';
import { secretsIn } from '../../src/config/secrets.ts';
import { commandEnvironment } from '../../src/process/environment.ts';
import { sourcesOf } from '../support/secrets.ts';

const LOCAL = { api: 'chat', baseUrl: 'http://127.0.0.1:1/v1' };
const resolve = (name: string, env: Environment, entry?: object) =>
  resolveProvider(name, ConfigFile.parse({ providers: entry && { [name]: entry } }), env);

describe('a built-in provider', () => {
  test('takes its address from the config, else the environment, else the default', () => {
    const env = { OPENAI_BASE_URL: 'http://127.0.0.1:2/v1', OPENAI_API_KEY: ' padded\n' };
    expect(resolve('openai', env, { baseUrl: LOCAL.baseUrl })).toMatchObject({
      api: 'responses',
      baseUrl: LOCAL.baseUrl,
      key: 'padded',
    });
    expect(resolve('openai', env).baseUrl).toBe(env.OPENAI_BASE_URL);
    expect(resolve('openai', {}).baseUrl).toBe('https://api.openai.com/v1');
  });

  test.each(['openrouter', 'gemini', 'deepseek'])('%s needs only its key', (name) => {
    const env = { [`${name.toUpperCase()}_API_KEY`]: 'pretend-key' };
    const baseUrl = expect.stringMatching(/^https:/);
    expect(resolve(name, env)).toMatchObject({ api: 'chat', baseUrl, key: 'pretend-key' });
    expect(resolve(name, env, { maxOutputTokens: 9 })).toMatchObject({ key: 'pretend-key' });
  });

  test("gives way to the config's own server of that name, which does not get its key", () => {
    const own = resolve('openrouter', { OPENROUTER_API_KEY: 'pretend-key' }, LOCAL);
    expect(own).toEqual({ ...LOCAL, headers: {} });
  });

  test.each([
    [undefined, 'http://127.0.0.1:11434/v1'],
    ['0.0.0.0', 'http://127.0.0.1:11434/v1'],
    [':8080', 'http://127.0.0.1:8080/v1'],
    ['[::]:8080', 'http://127.0.0.1:8080/v1'],
    ['box.invalid/llm/', 'http://box.invalid:11434/llm/v1'],
    ['https://box.invalid/v1', 'https://box.invalid/v1'],
  ])('ollama with OLLAMA_HOST=%s is at %s', (OLLAMA_HOST, baseUrl) => {
    expect(resolve('ollama', { OLLAMA_HOST })).toMatchObject({ baseUrl, key: undefined });
  });

  test('anthropic takes a token if it has no key, unless the config names another source', () => {
    const env = { ANTHROPIC_AUTH_TOKEN: 'token' };
    expect(resolve('anthropic', env).key).toBe('token');
    expect(resolve('anthropic', { ...env, ANTHROPIC_API_KEY: 'key' }).key).toBe('key');
    expect(resolve('anthropic', env, { keyEnv: 'OTHER' }).key).toBeUndefined();
    expect(resolve('anthropic', env, { keyCommand: 'true' }).keyEnv).toBeUndefined();
  });
});

test("headers come from the provider's own variables, and then from the config", () => {
  const env = {
    ANTHROPIC_WORKSPACE_ID: 'wrkspc_1',
    ANTHROPIC_CUSTOM_HEADERS: 'X-Team: till\r\nX-Trace: a:b\n\nno colon',
    OPENAI_ORG_ID: 'org-1',
    OPENAI_PROJECT_ID: ' ',
    TEAM: 'shop',
  };
  expect(resolve('anthropic', env, { headers: { 'X-TEAM': 'of ${TEAM}', n: 7 } }).headers).toEqual({
    'anthropic-workspace-id': 'wrkspc_1',
    'x-team': 'of shop',
    'x-trace': 'a:b',
    n: '7',
  });
  expect(resolve('openai', env).headers).toEqual({ 'openai-organization': 'org-1' });
  expect(resolve('own', env, { ...LOCAL, api: 'messages' }).headers).toEqual({});
});

test.each<[object, RegExp]>([
  [{ keyEnv: 'A', keyCommand: 'b' }, /providers\.own.*either keyEnv or keyCommand/s],
  [{ headers: { a: '${UNSET}' } }, /UNSET is not set, and providers\.own\.headers needs it/],
  [{ keyHeader: 'api-key: x' }, /name of a header/],
])('the entry %j is refused', (entry, cause) => {
  expect(() => resolve('own', {}, { ...LOCAL, ...entry })).toThrow(cause);
});

describe('secrets', () => {
  const config = ConfigFile.parse({
    providers: { own: { keyEnv: 'OWN', headers: { 'x-auth': 'Bearer ${GATE}', team: '${TEAM}' } } },
  });

  const secretsFrom = (env: Environment) => secretsIn(sourcesOf(env), config);

  test('are every key and token, in a header too, whether or not a role uses it', () => {
    const env = {
      ANTHROPIC_AUTH_TOKEN: 'pretend-1',
      OWN: 'pretend-2',
      GATE: 'pretend-3',
      GH_TOKEN: 'pretend-4',
      OPENAI_CUSTOM_HEADERS: 'x-gate-key: Bearer pretend-5\nx-team: checkout-team',
      TEAM: 'checkout-team',
    };
    expect(secretsFrom(env)).toEqual([1, 2, 3, 4, 5].map((n) => `pretend-${n}`));
  });

  test.each(['placeholder', 'EMPTY', 'anything', 'not-needed', 'sk-no-key-required', 'lm-studio'])(
    'do not include the key %s',
    (OWN) => expect(secretsFrom({ OWN })).toEqual([]),
  );

  test.each(['xkqzvbtrwmpl', 'aBcDeFoGiHu', 'correct-horse-battery', 'test-key-8f3a91'])(
    'include the key %s',
    (OWN) => expect(secretsFrom({ OWN })).toEqual([OWN]),
  );

  test("include a named provider's key only if a model is on it, so passEnv can give it to tests", () => {
    const env = { GEMINI_API_KEY: 'pretend-gemini-key' };
    const passedWith = (settings: object) =>
      commandEnvironment(
        sourcesOf(env),
        ConfigFile.parse({ passEnv: 'GEMINI_API_KEY', ...settings }),
      );
    expect(passedWith({})).toMatchObject(env);
    expect(passedWith({ models: { fallback: 'gemini:a' } })).not.toMatchObject(env);
    expect(passedWith({ phases: { plan: { model: 'gemini:a' } } })).not.toMatchObject(env);
  });
});
