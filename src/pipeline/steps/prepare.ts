import { Mistake } from '../../errors.ts';
import { takeBaseline } from '../../gates/baseline.ts';
import { testLabel } from '../../record/evidence.ts';
import { plural } from '../../text/clip.ts';
import { uncommittedFiles } from '../../workspace/checkout.ts';
import { signsCommits, writeCommit } from '../../workspace/repository.ts';
import { SetupFailed } from '../../workspace/workspace.ts';
import type { Run } from '../run.ts';

/** Makes the workspace and takes the baseline. It costs no tokens, so every mistake that can be found here is. */
export async function prepare(run: Run): Promise<void> {
  const { config, record, host } = run;
  announce(run);
  const uncommitted = uncommittedFiles(host.repository);
  if (signsCommits(host.repository))
    await writeCommit(host.repository, `${record.base}^{tree}`, record.base, 'Try signing');

  const workspace = await run.cleanWorkspace().catch((error: unknown) => {
    if (error instanceof SetupFailed)
      throw new Mistake(`${error.message}\nCorrect setup in .harness/config.yaml; "" means none.`);
    throw error;
  });
  const baseline = await takeBaseline(workspace, record.base, config, run.emit);
  run.folder.write('baseline', baseline);

  const count = await uncommitted;
  if (count > 0)
    run.emit({ type: 'notice', message: `Uncommitted changes (${plural(count, 'file')}) are not part of this run.` });
  for (const { command, failures } of baseline.results.filter((result) => result.verdict === 'old')) {
    const names = failures.slice(0, 3).map(testLabel).join('; ');
    run.emit({
      type: 'notice',
      message: `\`${command}\` already fails in ${plural(failures.length, 'test')} (${names}). Only new failures count.`,
    });
  }
}

function announce({ config: { detected, setup, checks }, emit }: Run): void {
  if (detected.includes('setup')) emit({ type: 'notice', message: `Detected setup: ${setup || 'none needed'}` });
  if (detected.includes('checks') && checks.length > 0)
    emit({ type: 'notice', message: `Detected checks: ${checks.join(', ')}` });
  if (checks.length === 0) {
    emit({
      type: 'warning',
      message: "There are no checks, so only each task's own will run. List them under checks in .harness/config.yaml.",
    });
  }
}
