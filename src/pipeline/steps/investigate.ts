import { rejectOnProblems } from '../../agent/submission.ts';
import { RunFolder } from '../../record/folder.ts';
import { Investigation } from '../../record/handoffs.ts';
import type { Progress } from '../../record/progress.ts';
import type { Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';
import { cachedInvestigation } from './investigation-cache.ts';
import { missingPaths } from './missing-paths.ts';

export async function investigate(run: Run, progress: Progress): Promise<void> {
  const reused = reusable(run);
  if (Boolean(reused) !== Boolean(run.state.record.reusedInvestigation))
    run.state.save({ reusedInvestigation: Boolean(reused) });
  if (reused) {
    run.emit({
      type: 'notice',
      message: 'The investigation of the failed run is used again. Pass --fresh for a new one.',
    });
    return run.folder.write('investigation', reused);
  }

  const workspace = await run.workspaces.own();
  const judge = rejectOnProblems<Investigation>(async ({ files }) => {
    const missing = missingPaths(
      workspace,
      await run.baseFiles(),
      files.map(({ path }) => path),
    );
    return missing.map(
      (path) =>
        `files: ${path} is not in the repository. List existing paths only, without line numbers.`,
    );
  });
  const handoff = { name: 'investigation', schema: Investigation, judge };
  run.folder.write(
    'investigation',
    await requireHandoff({ phase: 'investigate', run, progress, workspace, handoff }),
  );
}

function reusable(run: Run): Investigation | undefined {
  const { replay, flags } = run.state.record;
  if (!replay) return flags.fresh ? undefined : cachedInvestigation(run);
  const recorded = new RunFolder(replay);
  return recorded.find('run')?.reusedInvestigation ? recorded.read('investigation') : undefined;
}
