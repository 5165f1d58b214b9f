import { expect, test } from 'vitest';
import { ConfigFile } from '../../src/config/schema.ts';
import { redactorFor, secretsIn } from '../../src/config/secrets.ts';
import { commandEnvironment, withheldVariables } from '../../src/process/environment.ts';
import { sourcesOf } from '../support/secrets.ts';
import { KEY } from '../support/workspace.ts';

test.each([
  ...[
    'ANTHROPIC_BASE_URL',
    'OPENAI_API_KEY',
    'GITHUB_TOKEN',
    'AWS_SECRET_ACCESS_KEY',
    'SSH_AUTH_SOCK',
    'PGPASSWORD',
  ],
  ...[
    'MYSQL_PWD',
    'npm_config__authToken',
    'GITHUB_ENV',
    'GIT_DIR',
    'GIT_CONFIG_VALUE_0',
    'NODE_TEST_CONTEXT',
  ],
])('%s is withheld from commands', (name) => {
  expect(
    Object.keys(commandEnvironment(sourcesOf({ [name]: 'x' }), ConfigFile.parse({}))),
  ).not.toContain(name);
});

test('ordinary variables pass, and passEnv adds to them, but never one that holds a provider key', () => {
  const passing = {
    PATH: '/bin',
    GIT_AUTHOR_NAME: 'A',
    TOKENIZERS_PARALLELISM: '0',
    NPM_TOKEN: 'wanted',
  };
  const env = commandEnvironment(
    sourcesOf({ ...passing, ANTHROPIC_API_KEY: KEY, HEADER: `Bearer ${KEY}` }),
    ConfigFile.parse({ passEnv: ['NPM_TOKEN', 'HEADER'] }),
  );
  expect(env).toMatchObject(passing);
  expect(env).not.toHaveProperty('HEADER');
});

const DEFAULTS = ConfigFile.parse({});

test('a variable that holds a key which a keyCommand printed is withheld', () => {
  const sources = { env: { GATEWAY: KEY }, printedKeys: new Set([KEY]) };
  expect(commandEnvironment(sources, DEFAULTS)).not.toHaveProperty('GATEWAY');
  expect(commandEnvironment(sourcesOf(sources.env), DEFAULTS)).toHaveProperty('GATEWAY');
});

test("commands get a terminal type, a UTF-8 locale and a user name, but not the user's colours", () => {
  const env = commandEnvironment(sourcesOf({ TERM: 'dumb', NO_COLOR: '1', LC_ALL: 'C' }), DEFAULTS);
  expect(env).toMatchObject({
    TERM: 'xterm',
    LANG: expect.stringMatching(/UTF-8$/),
    USER: expect.stringMatching(/./),
  });
  expect([env.NO_COLOR, env.LC_ALL]).toEqual([undefined, undefined]);
  expect(commandEnvironment(sourcesOf({ LANG: 'de_DE.UTF-8' }), DEFAULTS).LANG).toBe('de_DE.UTF-8');
});

test('the withheld variables are those that passEnv could let in', () => {
  const env = { ANTHROPIC_API_KEY: KEY, GH_TOKEN: 'made-up-token', PWD: '/', npm_command: 'run' };
  const config = ConfigFile.parse({ passEnv: ['NPM_TOKEN'] });
  expect(withheldVariables({ ...env, PGPASSWORD: 'x', NPM_TOKEN: 'y' }, config)).toEqual([
    'PGPASSWORD',
  ]);
});

test.each([
  'postgres://shop:PW@db/shop',
  'redis://:PW@db:6379',
  'mongodb://shop:PW@a:1,b:2/shop',
  'postgres://db/shop?sslmode=disable&password=PW',
  'jdbc:sqlserver://db;user=shop;password=PW;encrypt=false',
  'jdbc:oracle:thin:shop/PW@db:1521:shop',
  'Server=db;User Id=shop;Password=PW;',
  'Driver={SQL};Pwd={PW}',
  'host=db password=PW dbname=shop',
  'shop:PW@tcp(db:3306)/shop',
])('the password in %s is a credential', (form) => {
  for (const password of ['q7%2Fmade-up-xk', 'postgres', 'pw']) {
    const env = { DATABASE: form.replace('PW', password) };
    const passing = ConfigFile.parse({ passEnv: ['DATABASE'] });
    expect(commandEnvironment(sourcesOf(env), DEFAULTS)).not.toHaveProperty('DATABASE');
    expect(commandEnvironment(sourcesOf(env), passing)).toMatchObject(env);
    expect(redactorFor(sourcesOf(env), passing)(env.DATABASE)).toBe(
      form.replace('PW', '[redacted]'),
    );
  }
});

test('a strong password is redacted by itself too, decoded or not', () => {
  const redact = redactorFor(
    sourcesOf({ DATABASE_URL: 'postgres://a:q7%2Fmade-up-xk@db' }),
    DEFAULTS,
  );
  expect(redact('q7/made-up-xk q7%2Fmade-up-xk')).toBe('[redacted] [redacted]');
});

test.each(['postgres', 'password', 'mysecretpassword', 'Password123!', 'shop_test', 'sunshine'])(
  'the weak password %s is no secret outside its address',
  (password) => {
    const env = { DATABASE_URL: `postgres://shop:${password}@db/shop`, PGUSER: password };
    expect(secretsIn(sourcesOf(env), DEFAULTS)).toEqual([]);
    expect(redactorFor(sourcesOf(env), DEFAULTS)(`a ${password} b`)).toBe(`a ${password} b`);
    expect(withheldVariables(env, DEFAULTS)).toEqual(['DATABASE_URL']);
  },
);

test.each([
  'postgres://shop@db:5432/shop',
  'ssh://git@example.com:22/shop.git',
  'http://localhost:4873/@till/paper',
  'http://[::1]:80/a@b',
  'Server=db;Password=;Port=1',
])('%s holds no password', (ADDRESS) => {
  expect(commandEnvironment(sourcesOf({ ADDRESS }), DEFAULTS)).toMatchObject({ ADDRESS });
});

test('a private index keeps its place without its password', () => {
  const env = { PIP_INDEX_URL: 'https://me:made-up-7731@pypi.example/simple' };
  expect(commandEnvironment(sourcesOf(env), DEFAULTS).PIP_INDEX_URL).toBe(
    'https://pypi.example/simple',
  );
  expect(withheldVariables(env, DEFAULTS)).toEqual(['PIP_INDEX_URL']);
});

test('an address that the config spells out is not redacted from it', () => {
  const address = 'postgres://postgres:postgres@localhost/shop';
  const config = ConfigFile.parse({ checks: [`DATABASE_URL=${address} npm test`] });
  expect(redactorFor(sourcesOf({ DATABASE_URL: address }), config)(address)).toBe(address);
});

test('a credential that passEnv lets in reaches commands, and is a secret unless it is weak or a path', () => {
  const env = {
    PGPASSWORD: 'v8Qz-71kfPw2',
    SHOP_TOKEN: 't-93hdkw7Qa1',
    MYSQL_PWD: 'postgres123',
    SIGNING_KEY: process.execPath,
    TOKEN_URL: 'http://127.0.0.1:9/token',
  };
  const config = { ...DEFAULTS, passEnv: Object.keys(env) };
  expect(commandEnvironment(sourcesOf(env), config)).toMatchObject(env);
  expect(secretsIn(sourcesOf(env), config)).toEqual([env.PGPASSWORD, env.SHOP_TOKEN]);
});
