import { Investigation } from '../../record/handoffs.ts';
import type { Progress } from '../../record/progress.ts';
import { handoffFrom, unless } from '../consult.ts';
import { missingPaths } from '../missing-paths.ts';
import type { Run } from '../run.ts';

export async function investigate(run: Run, progress: Progress): Promise<void> {
  const workspace = await run.cleanWorkspace();
  const judge = unless<Investigation>(async ({ files }) => {
    const missing = await missingPaths(
      workspace,
      [run.head],
      files.map(({ path }) => path),
    );
    return missing.map(
      (path) => `files: ${path} is not in the repository. List existing paths only, without line numbers.`,
    );
  });
  const handoff = { name: 'investigation', schema: Investigation, judge };
  run.folder.write('investigation', await handoffFrom({ phase: 'investigate', run, progress, workspace, handoff }));
}
