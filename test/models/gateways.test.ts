// Clouds, gateways, and keys that expire.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { assetPath } from '../../src/assets.ts';
import { redactorFor } from '../../src/config/secrets.ts';
import { startRun } from '../../src/pipeline/start.ts';
import { readTicketFile } from '../../src/ticket/read.ts';
import { MODEL_ON, rig, stopped } from '../support/models.ts';
import { call } from '../support/project.ts';
import { BAD_KEY } from '../support/provider.ts';
import { stage } from '../support/stage.ts';

const KEY = 'pretend-cloud-key';
const DOC = fs.readFileSync(assetPath('docs/providers.md'), 'utf8');
const EXAMPLE = /### Clouds and gateways\s+```yaml\n(.*?)```/s.exec(DOC)?.[1] ?? '';

// The routes and headers are those of AzureOpenAI in openai 6, @anthropic-ai/foundry-sdk 1.2 and
// AnthropicBedrockMantle in @anthropic-ai/bedrock-sdk 1.4. LiteLLM is called with OpenAI's client.
test.each([
  ['azure:gpt-6.2-sol', '/openai/responses?api-version=2025-04-01-preview', 'api-key', KEY],
  ['foundry:claude-opus-5-5', '/anthropic/v1/messages', 'x-api-key', KEY],
  ['bedrock:anthropic.claude-opus-5-5', '/anthropic/v1/messages', 'authorization', `Bearer ${KEY}`],
  ['litellm:claude-opus-5-5', '/v1/chat/completions', 'authorization', `Bearer ${KEY}`],
])(
  "the docs' example for %s is sent to %s with %s, and priced",
  async (model, route, header, value) => {
    const { keyEnv } = parse(EXAMPLE).providers[model.replace(/:.*/, '')];
    const { open, requests, budget } = await rig(
      ({ url, headers }) =>
        url === route && headers[header] === value ? { text: 'Yes.' } : BAD_KEY,
      (url) => parse(EXAMPLE.replace(/https:\/\/[^/]+/g, url)),
      { env: { [keyEnv]: KEY } },
    );
    expect((await (await open(model)).send()).text).toBe('Yes.');
    const withKey = Object.entries(requests[0]?.headers ?? {}).filter(([, text]) =>
      text?.includes(KEY),
    );
    expect(withKey).toEqual([[header, value]]);
    expect(budget.spend).toMatchObject([{ estimated: true }]);
  },
);

test("a provider's headers reach it alone, and one that cannot be sent is named", async () => {
  const { open, requests } = await rig(
    [{ text: 'Yes.' }],
    {
      providers: { openai: { headers: { 'x-team': 'till' } }, ollama: { headers: { 'x-a': 'ł' } } },
    },
    { env: { ANTHROPIC_WORKSPACE_ID: 'wrkspc_1', OLLAMA_HOST: '127.0.0.1:1' } },
  );
  for (const model of [MODEL_ON.messages, MODEL_ON.responses]) await (await open(model)).send();
  expect(
    requests.map(({ headers }) => [headers['anthropic-workspace-id'], headers['x-team']]),
  ).toEqual([
    ['wrkspc_1', undefined],
    [undefined, 'till'],
  ]);
  await expect((await open('ollama:a')).send()).rejects.toMatchObject(stopped(/"x-a" contains/));
});

describe('keyCommand', () => {
  const withCommand = (keyCommand: string) => ({ providers: { anthropic: { keyCommand } } });

  test('is run in the checkout, again when its key expires, and no key of it is shown, stored or committed', async () => {
    const keyNumber = (n: number) => `pretend-token-${n}`;
    const leak = call('shell', { command: `echo ${keyNumber(2)} | tee src/key.txt` });
    const world = await stage({
      config: {
        ...withCommand('echo >> .git/issued; echo pretend-token-$(( $(wc -l < .git/issued) ))'),
        limits: { attempts: 1 },
      },
      script: { task: [leak, call('submit_task', { summary: 'Done.' })] },
      first: ({ handoff, headers }) =>
        handoff === 'task' && headers.authorization?.endsWith(keyNumber(1)) ? BAD_KEY : undefined,
    });
    delete world.env.ANTHROPIC_API_KEY;
    const { status, dir } = await world.run();

    expect(status).toBe('failed');
    expect(fs.readFileSync(path.join(world.repo, '.git/issued'), 'utf8')).toBe('\n\n');
    expect(world.results('task').slice(0, 2)).toEqual([
      expect.stringContaining('[redacted]'),
      expect.stringContaining('src/key.txt (a key of this run)'),
    ]);
    const stored = fs
      .readdirSync(dir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => fs.readFileSync(path.join(entry.parentPath, entry.name), 'utf8'));
    expect(stored.join()).not.toMatch(/pretend-token-\d/);
  });

  test('prints a secret for all runs of its host, and for no other host', async () => {
    const world = await stage({ config: withCommand('echo pretend-token-$RANDOM$RANDOM') });
    delete world.env.ANTHROPIC_API_KEY;
    const [host, other] = [await world.host(), await world.host()];
    const ticket = await readTicketFile(world.ticket);
    const { record } = await startRun(host, ticket, { flags: {}, until: 'investigate' });

    const key = world.provider.requests[0]?.headers.authorization?.replace('Bearer ', '') ?? '';
    expect(key).toMatch(/^pretend-token-/);
    expect(redactorFor(host, record.config)(key)).toBe('[redacted]');
    expect(redactorFor(other, record.config)(key)).toBe(key);
  });

  test('that prints the rejected key again stops the run after one request', async () => {
    const { open, requests } = await rig([BAD_KEY], withCommand('echo pretend-stale-token'));
    await expect((await open(MODEL_ON.messages)).send()).rejects.toMatchObject(
      stopped(/did not accept the key .* Check providers\.anthropic\.keyCommand/),
    );
    expect(requests).toHaveLength(1);
  });

  test.each([
    [
      'echo "Log in: the session timed out" >&2; exit 3',
      /exited with 3 \(Log in: the session timed out\)/,
    ],
    ['true', /printed nothing\. Run/],
    [
      'echo Hello; echo pretend-token; echo pretend-token >&2',
      /more than the key \(\[redacted\]\)/,
    ],
  ])('`%s` stops the run with the cause, and sends nothing', async (command, cause) => {
    const entry = { keyCommand: command };
    const { open, requests } = await rig([{}], { providers: { anthropic: entry, openai: entry } });
    for (const model of [MODEL_ON.messages, MODEL_ON.responses])
      await expect((await open(model)).send()).rejects.toMatchObject(stopped(cause));
    expect(requests).toEqual([]);
  });
});
