// Tests that take far longer on the old code. Most of these wait out the early limit, so all run at once.
import { type TestContext, test } from 'vitest';
import { CheckMemory } from '../../src/checks/memory.ts';
import { type GateRigOptions, openGateRig, type Work } from '../support/gates.ts';
import { PROJECT } from '../support/project.ts';
import { AREA_FIX, correctWorkWith } from './cases.ts';

const STOPPED = /was stopped after \d+ s on the old code.*make it fail instead/;

/** Work whose test does this on the old code, and passes at once on the new. */
const onOldCode = (script: string): Work => ({
  files: {
    ...AREA_FIX,
    'test/area.test.sh': `[ "$(sh src/area.sh 3 4)" = 12 ] || { ${script}; }\n`,
  },
});

/** Judges submissions as one run does, which remembers its checks. */
async function judgeOfOneRun({ onTestFinished }: TestContext, options?: Partial<GateRigOptions>) {
  const rig = await openGateRig({ files: PROJECT, memory: new CheckMemory(), ...options });
  onTestFinished(rig.remove);
  return rig.judge;
}

test.concurrent('a hang on the old code is stopped early, and a test that fails instead is a proof', async (context) => {
  const judge = await judgeOfOneRun(context);
  const { rejection } = await judge(onOldCode('sleep 600'));
  context.expect(rejection?.reason).toMatch(STOPPED);
  const { candidate } = await judge(correctWorkWith());
  context.expect(candidate.proof?.before).toContain('expected 12, got 7');
});

test.concurrent('a test that is slow on the old code, and passes there, is never a proof', async (context) => {
  const judge = await judgeOfOneRun(context);
  const slow = onOldCode('sleep 40');
  context.expect((await judge(slow)).rejection?.reason).toMatch(STOPPED);
  context.expect((await judge(slow)).rejection?.reason).toMatch(/also passes on the old code/);
});

test.concurrent('a fix task whose test hangs on the old code passes without a proof', async (context) => {
  const judge = await judgeOfOneRun(context, { task: { kind: 'fix', check: undefined } });
  const { rejection, candidate } = await judge(onOldCode('sleep 600'));
  context.expect([rejection, candidate.proof]).toEqual([undefined, undefined]);
});

test.concurrent('a hang that outlasts limits.commandSeconds is a proof', async (context) => {
  const judge = await judgeOfOneRun(context, { config: { limits: { commandSeconds: 10 } } });
  const { rejection, candidate } = await judge(onOldCode('sleep 600'));
  context.expect([rejection, candidate.proof]).toEqual([undefined, context.expect.anything()]);
});
