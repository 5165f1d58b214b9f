import { takeBaseline } from '../../checks/baseline.ts';
import { UsageError } from '../../errors.ts';
import { trySigning } from '../../git/commit.ts';
import { type Baseline, testLabel } from '../../record/evidence.ts';
import { plural } from '../../text/clip.ts';
import { SetupFailed } from '../../workspace/setup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import type { Run } from '../run/run.ts';
import { announce } from './announce.ts';

/**
 * Makes the workspace and takes the baseline. No model has been called yet, so this step checks all
 * that it can while failing is still free.
 */
export async function prepare(run: Run): Promise<void> {
  const { config, repository } = run;
  await announce(run);
  await trySigning(repository, run.state.record.base);

  const workspace = await run.workspaces.ensureMain().catch((error: unknown) => {
    if (error instanceof SetupFailed)
      throw new UsageError(
        `${error.message}\nCorrect setup in .harness/config.yaml; "" means none.`,
      );
    throw error;
  });
  // The ticket's own checks get a separate baseline, so that all tickets of a batch can share the
  // baseline of the other checks.
  const ticketChecks = run.folder.read('ticket').checks;
  const common = await sharedBaseline(
    run,
    workspace,
    config.checks.filter((check) => !ticketChecks.includes(check)),
  );
  const added = await sharedBaseline(run, workspace, ticketChecks);
  const baseline = {
    results: [...common.results, ...added.results],
    litter: [...common.litter, ...added.litter],
  };
  workspace.preserved.add(baseline.litter);
  run.folder.write('baseline', baseline);

  for (const { command, failures } of baseline.results.filter(
    (result) => result.verdict === 'old',
  )) {
    const names = failures.slice(0, 3).map(testLabel).join('; ');
    run.emit({
      type: 'notice',
      message: `\`${command}\` already fails in ${plural(failures.length, 'test')} (${names}). Only new failures count.`,
    });
  }
}

async function sharedBaseline(run: Run, workspace: Workspace, checks: string[]): Promise<Baseline> {
  if (checks.length === 0) return { results: [], litter: [] };
  const { config, state, host } = run;
  const { base } = state.record;
  const key = JSON.stringify([base, config.setup, checks, config.knownFailing]);
  return host.cache.baseline(key, () =>
    takeBaseline(workspace, base, { ...config, checks }, run.emit),
  );
}
