import { expect, test } from 'vitest';
import { DriftWatch } from '../../src/agent/drift.ts';
import type { RunEvent } from '../../src/record/events.ts';
import { NO_USAGE } from '../../src/record/spend.ts';

const model = 'anthropic:claude-opus-5-5';
const USUAL = { reads: 16, edits: 4, turns: 10, reasoning: 300, rejections: 0, usd: 0.02 };

function watched(changes: Partial<typeof USUAL> = {}): DriftWatch {
  const { reads, edits, turns, reasoning, rejections, usd } = { ...USUAL, ...changes };
  const counts: [number, RunEvent][] = [
    [reads, { type: 'tool', model, name: 'read', detail: '' }],
    [edits, { type: 'tool', model, name: 'edit', detail: '' }],
    [turns, { type: 'reply', model, phase: 'implement', usage: { ...NO_USAGE, reasoning }, usd }],
    [rejections, { type: 'submission', model, phase: 'plan', accepted: false }],
    [4, { type: 'submission', model, phase: 'plan', accepted: true }],
    [1, { type: 'task-done', model, task: 'T1', title: '', proved: true }],
  ];
  const watch = new DriftWatch();
  for (const event of counts.flatMap(([count, each]) => Array<RunEvent>(count).fill(each)))
    watch.count(event);
  return watch;
}

const EARLIER = [watched(), watched(), watched()].map(({ stats: vitals }) => vitals);

test.each([
  [{ reads: 4 }, '1.00 reads per edit, against 4.00'],
  [{ reasoning: 20 }, '20.00 reasoning tokens per turn, against 300.00'],
  [{ rejections: 4 }, '0.50 rejections per submission, against 0.00'],
  [{ usd: 0.1 }, '1.00 dollars per task, against 0.20'],
])('a sharp drift to %j raises one alarm', (changes, words) => {
  const watch = watched(changes);
  expect(watch.alarms(EARLIER)).toEqual([`${model} has drifted: ${words} in 3 earlier runs.`]);
  expect(watch.alarms(EARLIER)).toEqual([]);
});

test.each([
  ['a moderate change', { reads: 30, reasoning: 150, rejections: 1 }],
  ['a cheaper task', { usd: 0.001 }],
  ['too few turns and edits to tell', { turns: 2, reasoning: 0, edits: 1 }],
])('%s raises no alarm', (_, changes) => {
  expect(watched(changes).alarms(EARLIER)).toEqual([]);
});

test('an alarm needs three earlier runs on the same model', () => {
  const other = Object.fromEntries(
    Object.values(watched().stats).map((each) => ['openai:gpt-6.2-sol', each]),
  );
  expect(watched({ reasoning: 0 }).alarms([...EARLIER.slice(1), other])).toEqual([]);
});
