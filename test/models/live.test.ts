import { describe, expect, test } from 'vitest';
import { RestartContext } from '../../src/models/models.ts';
import { APIS, echo, MODEL_ON, rig } from '../support/models.ts';
import { BAD_KEY, failure, OUT_OF_QUOTA, OVERLOADED, type Reply } from '../support/provider.ts';

const { messages: BUILDER, responses: REVIEWER } = MODEL_ON;
const stopped = (reason: RegExp) => ({ status: 'stopped', message: expect.stringMatching(reason) });

test('a dropped stream, an error in one and an overload are retried with the same request', async () => {
  const troubles: Reply[] = [
    { ...echo('no'), trouble: 'dropped' },
    { ...echo('no'), trouble: 'broken' },
    OVERLOADED,
  ];
  const cases = APIS.flatMap((api) => troubles.map((trouble) => ({ api, trouble })));
  await Promise.all(
    cases.map(async ({ api, trouble }) => {
      const { open, requests, eventsOf } = await rig([trouble, echo('yes')]);
      const { calls } = await (await open(MODEL_ON[api])).send();
      expect(calls).toMatchObject([{ arguments: '{"text":"yes"}' }]);
      expect(requests[1]?.body).toEqual(requests[0]?.body);
      expect(eventsOf('retry')).toMatchObject([{ model: MODEL_ON[api] }]);
    }),
  );
});

test.each<[string, Reply, RegExp]>([
  ['exhausted quota', OUT_OF_QUOTA, /quota at \w+ is exhausted \(429 No credit left\)/],
  ['a bad key', BAD_KEY, /did not accept the key .* Check (\w+_API_KEY|providers\.local\.keyEnv)/],
  ['a refusal', { ...echo('no'), trouble: 'refused' }, /refusal/],
  ['an unknown model', failure(404, { message: 'No such model' }), /was rejected .*No such model/],
  [
    'a wait of hours',
    failure(429, { message: 'Later' }, { 'retry-after': '7200' }),
    /wait of 7200 s/,
  ],
])('%s stops the run at once, with the cause', async (_, reply, reason) => {
  const { open, requests } = await rig([reply]);
  for (const api of APIS)
    await expect((await open(MODEL_ON[api])).send()).rejects.toMatchObject(stopped(reason));
  expect(requests).toHaveLength(APIS.length);
});

test('an interrupt ends a request in flight, and is not retried', async () => {
  const { open, controller, eventsOf } = await rig(() => {
    controller.abort(new Error('interrupted'));
    return { trouble: 'silent' };
  });
  await expect((await open(BUILDER)).send()).rejects.toThrow('interrupted');
  expect(eventsOf('retry')).toEqual([]);
});

describe('spend', () => {
  test('no call begins once the budget is spent, and a broken reply is paid for too', async () => {
    const usage = { input: 250_000, output: 10_000 };
    const { open, requests, budget } = await rig([{ usage, trouble: 'dropped' }], {
      limits: { usd: 1 },
    });
    await expect((await open(BUILDER)).send()).rejects.toMatchObject(
      stopped(/budget of \$1 is spent \(\$1\.20\)/),
    );
    expect(requests).toHaveLength(1);
    expect(budget.spend).toMatchObject([{ model: BUILDER, usd: 1.2 }]);
  });

  test('a model with no known price gets one warning and a token limit, which does not apply to other models', async () => {
    const { open, budget, eventsOf } = await rig([{ text: 'Yes.', usage: { input: 600 } }], {
      limits: { tokens: 1000 },
    });
    const ask = async (model: string) => (await open(model)).send();
    await ask(MODEL_ON.chat);
    await ask(MODEL_ON.chat);
    await expect(ask(MODEL_ON.chat)).rejects.toMatchObject(stopped(/limits\.tokens/));
    expect((await ask(BUILDER)).text).toBe('Yes.');
    expect(budget.spend[0]).toMatchObject({ requests: 2, usd: undefined });
    expect(eventsOf('warning')).toMatchObject([
      { message: expect.stringContaining('No price is known for local:small:7b') },
    ]);
  });
});

describe('fallback', () => {
  const limits = { fallbackSeconds: 0.01, outageSeconds: 0.01 };
  const outage = (down: string[], fallback: string[], more = {}) =>
    rig(({ model }) => (down.some((id) => id.endsWith(model)) ? OVERLOADED : { text: 'Yes.' }), {
      models: { fallback },
      limits,
      ...more,
    });

  test("takes over for the rest of the run, skipping the other side's provider", async () => {
    const { open, eventsOf } = await outage([BUILDER], ['openai:gpt-6-luna', 'spare:large']);
    await expect((await open(BUILDER)).send()).rejects.toThrow(RestartContext);
    expect((await open(BUILDER, 'implement')).model).toBe('spare:large');
    expect(eventsOf('warning')[0]?.message).toMatch(
      /claude-opus-5-5 is not answering .* spare:large takes over/,
    );
  });

  test('never lets a provider review what it built as a fallback', async () => {
    const { open } = await outage(
      [BUILDER, REVIEWER],
      ['spare:large', 'spare:other', 'anthropic:claude-haiku-5-5'],
    );
    await expect((await open(BUILDER)).send()).rejects.toThrow(RestartContext);
    await (await open(BUILDER)).send();
    await expect((await open(REVIEWER, 'review')).send()).rejects.toMatchObject(
      stopped(/gpt-6.2-sol is unavailable/),
    );
  });

  test("may use the other side's provider under sameProvider", async () => {
    const { open } = await outage([BUILDER], [REVIEWER], { sameProvider: true });
    await expect((await open(BUILDER)).send()).rejects.toThrow(RestartContext);
    expect((await open(BUILDER)).model).toBe(REVIEWER);
  });

  test('goes down the list once, and then the run stops', async () => {
    const all = [BUILDER, 'spare:large', 'anthropic:claude-haiku-5-5'];
    const { run, requests } = await outage(all, all);
    await expect(run()).rejects.toMatchObject(stopped(/haiku-5-5 is unavailable/));
    expect([...new Set(requests.map(({ model }) => model))]).toEqual([
      'claude-opus-5-5',
      'large',
      'claude-haiku-5-5',
    ]);
  });

  test('does not hide exhausted quota', async () => {
    const { open } = await rig([OUT_OF_QUOTA], { models: { fallback: 'spare:large' }, limits });
    await expect((await open(BUILDER)).send()).rejects.toMatchObject(stopped(/quota/));
  });
});
