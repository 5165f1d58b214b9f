import { rejectOnProblems } from '../../agent/submission.ts';
import { RunFolder } from '../../record/folder.ts';
import { Investigation } from '../../record/handoffs.ts';
import type { Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';
import { cachedInvestigation } from './investigation-cache.ts';
import { missingPaths } from './missing-paths.ts';

export async function investigate(run: Run): Promise<void> {
  const reused = reusable(run);
  run.state.amend({ reusedInvestigation: reused && true });
  if (reused) {
    run.emit({
      type: 'notice',
      message: 'The investigation of the failed run is used again. Pass --fresh for a new one.',
    });
    return run.folder.write('investigation', reused);
  }

  const workspace = await run.workspaces.ensureMain();
  const files = await run.baseFiles();
  const judge = rejectOnProblems<Investigation>((value) =>
    missingPaths(workspace, files, value.files).map(
      (path) =>
        `files: ${path} is not in the repository. List existing paths only, without line numbers.`,
    ),
  );
  const handoff = { name: 'investigation', schema: Investigation, judge };
  run.folder.write(
    'investigation',
    await requireHandoff({ phase: 'investigate', run, workspace, handoff }),
  );
}

function reusable(run: Run): Investigation | undefined {
  const { replay, flags } = run.state.record;
  if (!replay) return flags.fresh ? undefined : cachedInvestigation(run);
  const recorded = new RunFolder(replay);
  return recorded.find('run')?.reusedInvestigation ? recorded.read('investigation') : undefined;
}
