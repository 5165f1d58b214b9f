import { spawnSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { afterAll, expect, onTestFinished, type TestContext, test } from 'vitest';
import { type GateRig, type GateRigOptions, openGateRig, type Work } from '../support/gates.ts';
import { PROJECT, testOf } from '../support/project.ts';

/** A version manager's shim doubles pytest's run time, so put the real one first on the path. */
const pythonScripts = spawnSync('python3', [
  '-c',
  'import sysconfig; print(sysconfig.get_path("scripts"), end="")',
]);

/** The scratch home has no toolchains, and a cold Go cache would compile the standard library. */
export const TOOL_ENV = {
  PATH: [pythonScripts.stdout?.toString(), process.env.PATH].filter(Boolean).join(path.delimiter),
  PYENV_ROOT: process.env.PYENV_ROOT ?? path.join(os.homedir(), '.pyenv'),
  RUSTUP_HOME: process.env.RUSTUP_HOME ?? path.join(os.homedir(), '.rustup'),
  GOCACHE: path.resolve('node_modules/.cache/go'),
  CARGO_INCREMENTAL: '0',
  CARGO_PROFILE_DEV_DEBUG: '0',
  PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1',
  npm_config_offline: 'true',
  npm_config_update_notifier: 'false',
};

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
