import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { timeLimitsOf } from '../../src/pipeline/trials/time-limits.ts';
import { eventLog } from '../../src/record/events.ts';
import { RunFolder } from '../../src/record/folder.ts';
import { configOf } from '../support/models.ts';
import { makeScratch } from '../support/scratch.ts';

test.for([
  ['failed at once', 1000, 15_000],
  ['had a slow build', 50_000, 100_000],
  ['timed out', 600_100, 15_000],
] as const)("a trial's time limit, where the old code %s", ([, oldMs, limit]) => {
  const scratch = makeScratch({ 'README.md': 'Shop\n' });
  onTestFinished(scratch.remove);
  const folder = new RunFolder(path.join(scratch.root, 'run'));
  folder.writeText('events.jsonl', '');
  const emit = eventLog(folder, () => {});
  const command = 'cargo test';
  emit({ type: 'check', command, verdict: 'passed', ms: 1000 });
  emit({ type: 'check', command, on: 'the old code', verdict: 'failed', ms: oldMs });
  const config = configOf({}, { ANTHROPIC_API_KEY: 'made-up-key' });
  expect(timeLimitsOf({ folder, config }, command).timeoutMs).toBe(limit);
});
