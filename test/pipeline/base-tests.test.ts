import { expect, test } from 'vitest';
import {
  AREA_TASK,
  BUILD_AREA,
  BUILD_HALF,
  CHECK,
  change,
  HALF_TASK,
  put,
  sh,
  submit,
  testOf,
} from '../support/project.ts';
import type { Reply } from '../support/provider.ts';
import { type Stage, stage } from '../support/stage.ts';

const OLD_TEST = 'test/double.test.sh';
const DROP_CASE = put(OLD_TEST, testOf('sh src/double.sh 0', '0'));
const BREAK_DOUBLE = change('src/double.sh', '2', '3');

/** Two planned tasks and any fix tasks, with these replies in turn. */
const stageTasks = (tasks: Reply[][], config: object = {}) =>
  stage({
    config: { lessons: false, ...config },
    script: {
      plan: [submit.plan(AREA_TASK, { ...HALF_TASK, scope: ['src/**'] })],
      task: (_, nth) => tasks[nth - 1] ?? [],
      verification: [sh(`cat ${OLD_TEST} build/out`), submit.verification()],
    },
  });

const runsOfOldTests = ({ events }: Stage) =>
  events.filter((event) => event.type === 'command' && event.on === 'the old tests').length;

test('a case that one commit drops and the next breaks is a fix task, which an exception answers', async () => {
  const exceptions = [{ path: OLD_TEST, why: 'Double is meant to triple now.' }];
  const world = await stageTasks([
    [DROP_CASE, ...BUILD_AREA],
    [BREAK_DOUBLE, ...BUILD_HALF],
    [submit.task({ exceptions })],
  ]);
  const { status, commits, record } = await world.run();

  expect(world.contexts('task')[2]?.brief).toMatch(/base commit's tests fail.*expected 8, got 12/s);
  expect([status, commits.length]).toEqual(['done', 2]);
  expect(record.machine.progress.finished[2]?.exceptions).toEqual(exceptions);
});

test("after the base's tests have passed, the verifier finds the head and its build", async () => {
  const checks = ['mkdir -p build; echo built > build/out', CHECK];
  const world = await stageTasks([[DROP_CASE, ...BUILD_AREA], BUILD_HALF], { checks });
  expect((await world.run()).status).toBe('done');
  expect(runsOfOldTests(world)).toBe(2 * checks.length);
  expect(world.results('verification')[0]).toMatch(/double\.sh 0.*\nbuilt\n\[exit 0\]$/s);
});

test('old tests that only the last commit changed are run by its gates alone', async () => {
  const world = await stageTasks([BUILD_AREA, [DROP_CASE, ...BUILD_HALF]]);
  expect((await world.run()).status).toBe('done');
  expect(runsOfOldTests(world)).toBe(1);
});
