import { expect, test } from 'vitest';
import { ConfigFile } from '../../src/config/schema.ts';
import { commandEnvironment } from '../../src/process/environment.ts';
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
  expect(Object.keys(commandEnvironment({ [name]: 'x' }, ConfigFile.parse({})))).not.toContain(
    name,
  );
});

test('ordinary variables pass, and passEnv adds to them, but never one that holds a provider key', () => {
  const passing = {
    PATH: '/bin',
    GIT_AUTHOR_NAME: 'A',
    TOKENIZERS_PARALLELISM: '0',
    NPM_TOKEN: 'wanted',
  };
  const env = commandEnvironment(
    { ...passing, ANTHROPIC_API_KEY: KEY, HEADER: `Bearer ${KEY}` },
    ConfigFile.parse({ passEnv: ['NPM_TOKEN', 'HEADER'] }),
  );
  expect(env).toMatchObject(passing);
  expect(env).not.toHaveProperty('HEADER');
});
