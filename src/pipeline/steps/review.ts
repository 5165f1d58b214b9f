import { rejectOnProblems } from '../../agent/submission.ts';
import { filesIn } from '../../git/trees.ts';
import { Review } from '../../record/handoffs.ts';
import { commitsOf } from '../../record/progress.ts';
import { blockersIn } from '../../record/reviews.ts';
import type { BriefSubject } from '../brief/subject.ts';
import type { FoundProblems, Problems } from '../progress-updates.ts';
import { earlierRound, recordRound } from '../run/rounds.ts';
import type { Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';
import { missingPaths } from './missing-paths.ts';
import { reportProblems, unmetCriteria } from './verify/verify.ts';

/** Has the whole branch reviewed. */
export async function review(run: Run): Promise<FoundProblems> {
  const { folder } = run;
  // Once verify has passed, a criterion is unmet only if a person edited the verification.
  const unmet = unmetCriteria(folder.read('verification'), folder.read('spec'));
  if (run.state.progress.verified && unmet.length > 0)
    return { from: 'verify', problems: reportProblems(run, unmet) };

  const result = await reviewOf(run, { earlier: earlierRound(run, 'review') });
  recordRound(run, { review: result });
  folder.archive('review');
  folder.write('review', result);
  return { from: 'review', problems: reportProblems(run, blockersIn(result)) };
}

/** Has the last task reviewed, with any fixes that its review has led to. */
export async function reviewTask(run: Run): Promise<Problems> {
  const { progress } = run.state;
  const at = progress.finished.findLastIndex(({ problems }) => !problems);
  const id = progress.finished[at]?.id;
  const result = await reviewOf(run, {
    progress: { ...progress, finished: progress.finished.slice(at) },
    task: run.folder.read('plan').tasks.find((task) => task.id === id),
    range: {
      from: commitsOf({ finished: progress.finished.slice(0, at) }).at(-1) ?? run.state.record.base,
      to: run.state.head,
    },
  });
  run.folder.writeJson(`tasks/${id}/review-${progress.fixRounds + 1}.json`, result);
  return reportProblems(run, blockersIn(result));
}

async function reviewOf(run: Run, subject: Partial<BriefSubject> = {}): Promise<Review> {
  const workspace = await run.workspaces.ensureMain();
  const judge = rejectOnProblems<Review>(async ({ findings }) => {
    if (!findings.some(({ path }) => path)) return [];
    const files = [...(await run.baseFiles()), ...(await filesIn(run.repository, run.state.head))];
    return missingPaths(workspace, files, findings).map(
      (path) => `findings: ${path} is not in the repository. Correct the path, or leave it out.`,
    );
  });
  return requireHandoff({
    ...subject,
    phase: 'review',
    run,
    workspace,
    handoff: { name: 'review', schema: Review, judge },
  });
}
