// What earlier rounds found, and what has become of it.
import { blockersIn } from '../../record/reviews.ts';
import { notesBefore } from '../../record/rounds.ts';
import { bullets } from '../../text/clip.ts';
import { gistOf } from '../problem-gist.ts';
import type { BriefSubject } from './subject.ts';
import { yaml } from './yaml.ts';

const notesSoFar = ({ run, progress }: BriefSubject) =>
  notesBefore(run.folder.find('rounds') ?? [], progress.finished.length);

/** The last round's verdicts, with the notes of every round. */
export function earlierVerification(subject: BriefSubject): string | undefined {
  const last = subject.earlier?.verification;
  return yaml(last && { ...last, notes: notesSoFar(subject).verifier });
}

/** The last round's summary, with the notes of every round. Its blockers are among the fixes. */
export function earlierReview(subject: BriefSubject): string | undefined {
  const last = subject.earlier?.review;
  return yaml(last && { ...last, findings: notesSoFar(subject).reviewer });
}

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
  const replanned = others.length > 0 ? [{ problems: others, change: 'any later commits' }] : [];
  return yaml([...made, ...replanned]);
}
