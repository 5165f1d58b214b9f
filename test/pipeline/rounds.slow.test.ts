import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { compareScripts } from '../../src/pipeline/steps/verify/scripts.ts';
import {
  AREA_TASK,
  BUILD_AREA,
  call,
  HALF_TASK,
  put,
  sh,
  submit,
  TWO_TASKS,
} from '../support/project.ts';
import { stage } from '../support/stage.ts';

const QUICK = { lessons: false, proofTrials: false };
const BLOCKER = { severity: 'blocker', problem: 'Half is a third.' } as const;
const NAME_UNIT = [put('src/unit.sh', 'echo metres\n'), submit.task()];
const TWO_CRITERIA = {
  spec: [submit.spec({ do: ['C1', 'C2'].map((id) => ({ id, text: 'It multiplies.' })) })],
  plan: [submit.plan({ ...AREA_TASK, covers: ['C1', 'C2'] })],
};
const met = (...ids: string[]) =>
  call('submit_verification', {
    criteria: ids.map((id) => ({ id, met: true, evidence: 'Ran it.' })),
  });
const blocksOnce = (_: unknown, nth: number) => [
  nth === 1 ? submit.review(BLOCKER) : submit.review(),
];

test.each([
  ['stands while the scripts print the same', 'sh src/area.sh 5 6', []],
  [
    'is asked for again once a script prints something else',
    'sh src/unit.sh',
    [expect.stringContaining('C1')],
  ],
])('a verdict that is left out %s', async (_, script, rejections) => {
  const world = await stage({
    config: QUICK,
    script: {
      ...TWO_CRITERIA,
      task: (_, nth) => (nth === 1 ? BUILD_AREA : NAME_UNIT),
      verification: (_, nth) => [nth === 1 ? sh(script) : met('C2'), met('C1', 'C2')],
      review: blocksOnce,
    },
  });
  expect((await world.run()).status).toBe('done');
  expect(world.results('verification')).toEqual(rejections);
});

test('output that differs only in what looks like a time is not called the same', () => {
  const printing = (output: string) => [{ command: 'format 90000', seconds: 1, output }];
  expect(compareScripts(printing('1m 30s'), printing('90s'), false)).toContain('- 1m 30s\n+ 90s');
});

test('output in which every line has a new timing is shown whole, with the failure in its middle', () => {
  const printing = (ms: number, middle: string) => {
    const lines = Array.from({ length: 200 }, (_, at) => `case ${at} took=${ms}`);
    return [{ command: 'trials', seconds: 1, output: lines.with(100, middle).join('\n') }];
  };
  const now = printing(12, 'case 100 crashed');
  expect(compareScripts(printing(11, 'case 100 ok'), now, false)).toContain(now[0]?.output);
});

test('a second fix task is shown what the first was asked, and answered', async () => {
  const world = await stage({
    config: QUICK,
    script: {
      task: (_, nth) =>
        nth === 1 ? BUILD_AREA : [call('submit_task', { summary: `Answer ${nth}.` })],
      review: (_, nth) => [
        nth < 3 ? submit.review({ ...BLOCKER, problem: `Problem ${nth}.` }) : submit.review(),
      ],
    },
  });
  await world.run();
  const [, first, second] = world.contexts('task').map(({ brief }) => brief);
  expect(first).not.toContain('<earlier-fixes>');
  expect(second).toMatch(/<earlier-fixes>.*Problem 1.*Answer 2.*<\/earlier-fixes>.*Problem 2/s);
});

test('a later round is shown what was settled, also for a criterion with a long text', async () => {
  const unmet = (evidence: string) =>
    call('submit_verification', { criteria: [{ id: 'C1', met: false, evidence }] });
  const world = await stage({
    config: QUICK,
    script: {
      spec: [submit.spec({ do: [{ id: 'C1', text: 'It multiplies. '.repeat(35) }] })],
      task: (_, nth) =>
        nth === 1 ? BUILD_AREA : [put('src/unit.sh', `echo ${nth}\n`), submit.task()],
      verification: (_, nth) => [nth < 3 ? unmet(`Finding ${nth}.`) : met('C1')],
    },
  });
  expect((await world.run()).status).toBe('done');
  expect(world.contexts('verification')[2]?.brief).toMatch(/<settled>.*Finding 1.*<\/settled>/s);
});

test("a third round is shown the first round's notes, which the second did not repeat", async () => {
  const criteria = [{ id: 'C1', met: true, evidence: 'Ran it.' }];
  const world = await stage({
    config: QUICK,
    script: {
      task: (_, nth) =>
        nth === 1 ? BUILD_AREA : [put('src/unit.sh', `echo ${nth}\n`), submit.task()],
      verification: (_, nth) => [
        call('submit_verification', { criteria, notes: [`Edge ${nth}.`] }),
      ],
      review: (_, nth) => [
        nth < 3
          ? submit.review(BLOCKER, { severity: 'note', problem: `Remark ${nth}.` })
          : submit.review(),
      ],
    },
  });
  expect((await world.run()).status).toBe('done');
  expect(world.contexts('verification')[2]?.brief).toMatch(/Edge 1.*Edge 2/s);
  expect(world.contexts('review')[2]?.brief).toMatch(/Remark 1.*Remark 2/s);
});

test('a run that is given new fix rounds keeps the scripts and notes of its earlier ones', async () => {
  const criteria = [{ id: 'C1', met: true, evidence: 'Ran it.' }];
  const world = await stage({
    config: { ...QUICK, limits: { fixRounds: 0 } },
    script: {
      task: (_, nth) => (nth === 1 ? BUILD_AREA : NAME_UNIT),
      verification: (_, nth) =>
        nth === 1
          ? [
              sh('sh src/area.sh 5 6'),
              call('submit_verification', { criteria, notes: ['An edge.'] }),
            ]
          : [met('C1')],
      review: blocksOnce,
    },
  });
  expect((await world.run()).status).toBe('failed');
  const { status, dir } = await world.resume({ from: 'implement' });
  expect(status).toBe('done');
  expect(world.contexts('verification')[1]?.brief).toMatch(/area\.sh 5 6\n\[It prints the same/);
  expect(fs.readFileSync(path.join(dir, 'pr.md'), 'utf8')).toContain('An edge.');
});

test('after a hint, verify and review judge the whole change anew', async () => {
  const world = await stage({
    config: QUICK,
    script: {
      task: (_, nth) => (nth === 1 ? BUILD_AREA : NAME_UNIT),
      verification: [sh('sh src/area.sh 5 6'), submit.verification()],
    },
  });
  await world.run();
  await world.resume({ hint: 'No arithmetic in the shell, anywhere.' });
  const verify = world.contexts('verification')[1]?.brief;
  expect(verify).not.toContain('<earlier-verification>');
  expect(verify).toMatch(/area\.sh 5 6\n\[It prints the same.*leave no criterion out/s);
  expect(world.contexts('review')[1]?.brief).toContain('$1 * $2');
});

test('a blocker whose fix task gave way to a planned one is put to the next review', async () => {
  const blocked = [submit.task({ blocked: 'plan', summary: 'That is a task of its own.' })];
  const world = await stage({
    config: QUICK,
    script: {
      plan: (_, nth) => [submit.plan(nth === 1 ? AREA_TASK : HALF_TASK)],
      task: (request, nth) => (nth === 2 ? blocked : TWO_TASKS.task(request)),
      review: blocksOnce,
    },
  });
  await world.run();
  expect(world.contexts('review')[1]?.brief).toContain(BLOCKER.problem);
});

test('a hint is built, though an edit of the review has left nothing else to do', async () => {
  const world = await stage({
    config: QUICK,
    script: {
      task: (_, nth) => [BUILD_AREA, [call('ask', { question: 'Must I?' })]][nth - 1] ?? NAME_UNIT,
      review: blocksOnce,
    },
  });
  const { dir } = await world.run();
  fs.writeFileSync(path.join(dir, 'review.json'), '{ "summary": "Fine.", "findings": [] }');
  const { status, commits } = await world.resume({ hint: 'Name the unit instead.' });
  expect([status, commits.length]).toEqual(['done', 2]);
});
