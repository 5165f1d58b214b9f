import { expect, test } from 'vitest';
import { CHECK, call, FIX_AREA, SPEC, submit, testOf } from '../support/project.ts';
import { stage } from '../support/stage.ts';

const FIXED = { 'src/area.sh': 'echo $(($1 * $2))\n' };
const investigation = [
  call('submit_investigation', { summary: 'It prints 12 today.', files: [], alreadyDone: true }),
];
const check = testOf('sh src/area.sh 3 4', '12');
const checkedSpec = [submit.spec({ do: SPEC.do.map((each) => ({ ...each, check })) })];

test('a ticket that the code already meets ends done with its evidence, and nothing is built', async () => {
  const world = await stage({ files: FIXED, script: { investigation, spec: checkedSpec } });
  const { status, reason, commits, caveats } = await world.run();

  expect([status, commits, caveats]).toEqual(['done', [], []]);
  expect(reason).toMatch(/^Nothing to change.*It prints 12 today.*Ran it on 3 and 4/s);
  expect(['plan', 'task', 'review'].flatMap(world.contexts)).toEqual([]);
  await expect(world.resume({ from: 'review' })).rejects.toThrow('found nothing to change');
});

test("a criterion that only the verifier's word supports is named", async () => {
  const world = await stage({ files: FIXED, script: { investigation } });
  const { status, caveats } = await world.run();
  expect([status, caveats]).toEqual([
    'done',
    [{ kind: 'unproved', text: expect.stringContaining('C1 has no check') }],
  ]);
});

test("a claim that the base does not bear out leads to a plan, even if the criterion's test is an old failure", async () => {
  const red = SPEC.do.map((each) => ({ ...each, check: `${CHECK} test/area.test.sh` }));
  const world = await stage({
    files: { 'test/area.test.sh': check },
    script: { investigation, spec: [submit.spec({ do: red })], task: [FIX_AREA, submit.task()] },
  });
  const { status, reason, commits } = await world.run();
  expect([status, reason ?? undefined, commits.length]).toEqual(['done', undefined, 1]);
  expect(world.contexts('plan')[0]?.brief).toMatch(/<still-to-do>.*expected 12, got 7/s);
  expect(world.contexts('review')).toHaveLength(1);
});
