// What earlier rounds found, and what has become of it.
import { blockersIn } from '../../record/reviews.ts';
import { bullets } from '../../text/clip.ts';
import { gistOf } from '../problem-gist.ts';
import type { BriefSubject } from './subject.ts';
import { yaml } from './yaml.ts';

/** The problems whose fixes an earlier round has judged. */
export function settled({ progress, earlier }: BriefSubject): string {
  const judged = progress.finished.slice(0, earlier?.tasks ?? 0);
  const problems = judged.flatMap((task) => task.problems ?? []);
  return bullets(problems.map(gistOf), 50);
}

/** The problems that have been worked on since the earlier round, or in the whole run. */
export function fixes({ run, task, progress, earlier }: BriefSubject): string | undefined {
  const made = progress.finished.slice(earlier?.tasks).flatMap(({ problems, summary, commit }) =>
    problems
      ? {
          problems,
          "builder's answer": summary,
          change: commit ? `commit ${commit.slice(0, 12)}` : 'none',
        }
      : [],
  );
  // A revision may have put planned tasks in place of the fix task for the last review's blockers.
  const review = task ? undefined : run.folder.find('review');
  const inFixTasks = progress.finished.flatMap(({ problems = [] }) => problems);
  const others = (review ? blockersIn(review) : []).filter((each) => !inFixTasks.includes(each));
  const replanned = others.length > 0 ? [{ problems: others, change: 'the later commits' }] : [];
  return yaml([...made, ...replanned]);
}
