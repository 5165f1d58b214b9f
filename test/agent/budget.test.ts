import { expect, test } from 'vitest';
import { Budget, deadline } from '../../src/agent/budget.ts';
import { Limits } from '../../src/config/schema.ts';
import { NO_USAGE } from '../../src/record/spend.ts';
import { MODEL_ON, rig } from '../support/models.ts';

test('what an earlier process spent counts against the budget', () => {
  const line = { phase: 'plan', model: MODEL_ON.messages, usd: 1.5 };
  const budget = new Budget(
    Limits.parse({ usd: 2 }),
    [{ ...NO_USAGE, ...line, requests: 1 }],
    () => {},
  );
  budget.check({ priced: true });
  budget.charge({ ...line, usage: NO_USAGE, usd: 0.5 });
  expect(() => budget.check({ priced: false })).toThrow('The budget of $2 is spent');
});

test('the time limit ends a request that hangs', async () => {
  const { run, controller } = await rig([{ trouble: 'silent' }]);
  const { signal } = deadline(Limits.parse({ minutes: 0.001 }), new AbortController().signal);
  signal.onabort = () => controller.abort(signal.reason);
  await expect(run()).rejects.toMatchObject({
    status: 'stopped',
    message: expect.stringContaining('limits.minutes'),
  });
});

test('an interrupt aborts the deadline signal and keeps its reason', () => {
  const outer = new AbortController();
  const { signal, clear } = deadline(Limits.parse({}), outer.signal);
  outer.abort('interrupted');
  clear();
  expect(signal.reason).toBe('interrupted');
});
