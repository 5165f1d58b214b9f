import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import {
  AREA_TASK,
  BUILD_AREA,
  BUILD_HALF,
  call,
  HALF_TASK,
  put,
  submit,
} from '../support/project.ts';
import { stage } from '../support/stage.ts';

type Script = NonNullable<Parameters<typeof stage>[0]>['script'];

const BLOCKER = { severity: 'blocker', problem: 'Half is a third.' } as const;
const fixNumber = (nth: number) => [put('src/unit.sh', `echo ${nth}\n`), submit.task()];
const blocksOnce = (_: unknown, nth: number) => [
  nth === 1 ? submit.review(BLOCKER) : submit.review(),
];

/** A ticket in two tasks, whose criterion is unmet until the first fix. */
const unmetOnce = (script: Script = {}, { size = 'large', fixRounds = 3 } = {}) =>
  stage({
    config: { lessons: false, proofTrials: false, limits: { fixRounds } },
    script: {
      investigation: [call('submit_investigation', { summary: 'It adds.', files: [], size })],
      plan: [submit.plan(AREA_TASK, HALF_TASK)],
      task: (_, nth) => [BUILD_AREA, BUILD_HALF][nth - 1] ?? fixNumber(nth),
      verification: (_, nth) => [submit.verification(nth > 1)],
      ...script,
    },
  });

const rewrite = ({ dir }: { dir: string }, name: string, value: object) =>
  fs.writeFileSync(path.join(dir, `${name}.json`), JSON.stringify(value));
const markCriterion = (run: { dir: string }, met: boolean) =>
  rewrite(run, 'verification', { criteria: [{ id: 'C1', met, evidence: 'I tried it.' }] });

test("one fix task gets a large ticket's unmet criteria and blockers, also across a pause", async () => {
  const world = await unmetOnce({ review: blocksOnce }, { fixRounds: 1 });
  await world.run({ until: 'verify' });
  expect((await world.resume()).status).toBe('done');
  expect(world.contexts('task')[2]?.brief).toMatch(/Criterion C1 is not met.*Half is a third/s);
  expect(world.contexts('review').map(({ brief }) => /<unmet>\s*C1/.test(brief))).toEqual([
    true,
    false,
  ]);
});

test('a medium ticket is reviewed only once its criteria are met', async () => {
  const world = await unmetOnce({}, { size: 'medium' });
  expect((await world.run()).status).toBe('done');
  expect(world.contexts('review')).toHaveLength(1);
});

test('a blocker that a person adds to an early review reaches the builder', async () => {
  const world = await unmetOnce();
  rewrite(await world.run({ until: 'review' }), 'review', { summary: 'No.', findings: [BLOCKER] });
  await expect(world.resume({ from: 'review' })).rejects.toThrow(/has not passed verify/);
  await world.resume();
  expect(world.contexts('task')[2]?.brief).toContain(BLOCKER.problem);
});

test('overruling the verifier after a clean early review does not pay for another', async () => {
  const world = await unmetOnce();
  markCriterion(await world.run({ until: 'review' }), true);
  expect((await world.resume()).status).toBe('done');
  expect(world.contexts('review')).toHaveLength(1);
});

test('no edit of the verification lets an early review stand for a later commit', async () => {
  const world = await unmetOnce();
  await world.run({ until: 'review' });
  markCriterion(await world.resume({ until: 'verify' }), false);
  markCriterion(await world.resume({ until: 'review' }), true);
  expect((await world.resume()).status).toBe('done');
  expect(world.contexts('review').at(-1)?.brief).toContain('+echo 3');
});

test('a revision that changes the criterion drops its fix task, and the blocker is judged again', async () => {
  const blocked = [call('submit_task', { summary: 'It cannot be done.', blocked: 'spec' })];
  const world = await unmetOnce({
    spec: (_, nth) => [submit.spec({ do: [{ id: 'C1', text: `Wording ${nth}.` }] })],
    task: (_, nth) => [BUILD_AREA, BUILD_HALF, blocked][nth - 1] ?? fixNumber(nth),
    review: blocksOnce,
  });
  expect((await world.run()).status).toBe('done');
  expect(world.contexts('task')).toHaveLength(3);
  expect(world.contexts('review')[1]?.brief).toContain(BLOCKER.problem);
});

test('a failed run says that a blocker came before its last fix', async () => {
  const script = { verification: [submit.verification(false)], review: blocksOnce };
  const run = await (await unmetOnce(script, { fixRounds: 1 })).run();
  expect(run.status).toBe('failed');
  expect(run.file('pr.md')).toContain(`Before a later fix: ${BLOCKER.problem}`);
});
