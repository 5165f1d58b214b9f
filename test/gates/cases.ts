import { afterAll, expect, onTestFinished, type TestContext, test } from 'vitest';
import { type GateRig, type GateRigOptions, openGateRig, type Work } from '../support/gates.ts';
import { PROJECT, testOf } from '../support/project.ts';

export const AREA_TEST = { 'test/area.test.sh': testOf('sh src/area.sh 3 4', '12') };
export const AREA_FIX = { 'src/area.sh': 'echo $(($1 * $2))\n' };
export const BREAK_DOUBLE = { 'src/double.sh': 'echo $(($1 * 3))\n' };

/** A correct fix and its test for the shell project, plus the given extra work. */
export const correctWorkWith = ({ files, ...rest }: Work = {}): Work => ({
  files: { ...AREA_TEST, ...AREA_FIX, ...files },
  ...rest,
});

/** The shell project with more files, for the length of one test. */
export async function shellProject({
  files,
  ...rest
}: Partial<GateRigOptions> = {}): Promise<GateRig> {
  const rig = await openGateRig({ files: { ...PROJECT, ...files }, ...rest });
  onTestFinished(rig.remove);
  return rig;
}

/** Declares tests that share one repository. `requires` may skip them. */
export function casesIn(site: GateRigOptions, requires?: (context: TestContext) => void) {
  let rig: GateRig | undefined;
  afterAll(() => rig?.remove());
  const judge = async (context: TestContext, work: Work) => {
    requires?.(context);
    rig ??= await openGateRig(site);
    return rig.judge(work);
  };
  return {
    judge,
    rejects: (gate: string, deed: string, work: Work, reason: RegExp) =>
      test(`${gate} rejects a builder that ${deed}`, async (context) => {
        expect((await judge(context, work)).rejection).toEqual({
          gate,
          reason: expect.stringMatching(reason),
        });
      }),
    passes: (deed: string, work: Work) =>
      test(`the gates pass a builder that ${deed}`, async (context) => {
        expect((await judge(context, work)).rejection).toBeUndefined();
      }),
  };
}
