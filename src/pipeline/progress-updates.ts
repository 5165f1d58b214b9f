// How the machine's transitions change a run's progress.
import type { Revisable } from '../record/handoffs.ts';
import { type FinishedTask, type Progress, START } from '../record/progress.ts';

/** The result of one `implement` step. */
export type Attempt =
  { kind: 'finished'; task: FinishedTask } | FailedAttempt | { kind: 'no-task-left' };

/** The builder said that it is `blocked`, or `gave-up` by running out of submissions or turns. */
interface FailedAttempt {
  kind: 'blocked' | 'gave-up';
  taskId: string;
  reason: string;
  /** The hand-off that may be at fault. */
  suspect?: Revisable;
}

/** The result of one `verify` step. */
export interface Verdict {
  problems: Problems;
  /** Whether a criterion's own check is among the failures. */
  criterionCheckFails?: boolean;
  /** Whether review is to add its blockers to these problems before they are fixed. */
  needsEarlyReview?: boolean;
}

/** What verify or a review found wrong. An empty list means that the work has passed. */
export type Problems = string[];

/** Problems, and the step that found them. */
export type FoundProblems = NonNullable<Progress['fix']>;

/**
 * The progress of a new run, except for the `kept` fields. The optional fields are spelled out
 * because xstate's `assign` merges, and would otherwise keep their old values.
 */
export const resetExcept = (kept: Partial<Progress>): Progress => ({
  ...START.progress,
  fix: undefined,
  lastFailure: undefined,
  failure: undefined,
  revisions: undefined,
  revision: undefined,
  disputeHeard: undefined,
  alreadyDone: undefined,
  stillToDo: undefined,
  ...kept,
});

export const afterPlan = (progress: Progress, replacesFix: boolean): Progress => ({
  ...progress,
  revision: undefined,
  stillToDo: undefined,
  fix: replacesFix ? undefined : progress.fix,
});

export function afterAttempt(progress: Progress, attempt: Attempt): Progress {
  const { finished, attempts, fixRounds, revisions } = progress;
  if (attempt.kind === 'finished')
    return resetExcept({ finished: [...finished, attempt.task], fixRounds, revisions });
  if (attempt.kind === 'no-task-left') return progress;
  return { ...progress, attempts: attempts + 1, lastFailure: attempt.reason };
}

export function afterLastAttempt(progress: Progress, attempt: Attempt): Progress {
  if (!('reason' in attempt)) return progress;
  const failure = `${attempt.reason}\n(task ${attempt.taskId}, attempt ${progress.attempts + 1})`;
  return { ...afterAttempt(progress, attempt), failure };
}

/** The hand-off that an attempt casts doubt on. Of a task's failures, only the first does. */
export function doubtedAfter(
  { attempts }: Progress,
  attempt: Attempt,
  limit: number,
): Revisable | undefined {
  if (attempt.kind === 'blocked') return attempt.suspect;
  const isFirstOfSeveral = attempts === 0 && limit > 1;
  return attempt.kind === 'gave-up' && isFirstOfSeveral ? attempt.suspect : undefined;
}

/** Being blocked uses up a revision, and no attempt. */
export function revisingAfterAttempt(progress: Progress, attempt: Attempt): Progress {
  if (!('reason' in attempt) || !attempt.suspect) return progress;
  const { kind, taskId, reason, suspect } = attempt;
  const before =
    kind === 'blocked' ? { ...progress, lastFailure: reason } : afterAttempt(progress, attempt);
  // A fix task is in no plan, so whoever revises could not look up what it was asked.
  const asked = progress.fix?.problems.map((problem) => `It was asked to fix: ${problem}`) ?? [];
  return revising(before, suspect, [`Task ${taskId} stopped. ${reason}`, ...asked].join('\n\n'));
}

/** Whether a criterion's check still fails after a builder has stood by its work. */
export function isCheckDisputed(progress: Progress, { criterionCheckFails }: Verdict): boolean {
  const last = progress.finished.at(-1);
  const changedNothing = last?.problems !== undefined && !last.commit;
  return criterionCheckFails === true && changedNothing && !progress.disputeHeard;
}

export function revisingAfterVerify(progress: Progress, { problems }: Verdict): Progress {
  const answer = `The builder changed nothing, and answered: ${progress.finished.at(-1)?.summary}`;
  return revising({ ...progress, disputeHeard: true }, 'spec', [...problems, answer].join('\n\n'));
}

const revising = (progress: Progress, of: Revisable, evidence: string): Progress => ({
  ...progress,
  revisions: (progress.revisions ?? 0) + 1,
  revision: { of, evidence },
  verified: false,
});

export const withFixTask = (progress: Progress, fix: FoundProblems): Progress => ({
  ...progress,
  fix,
  fixRounds: progress.fixRounds + 1,
});

/** Holds verify's problems while review looks for more. No fix round is counted yet. */
export const awaitingReview = (progress: Progress, problems: Problems): Progress => ({
  ...progress,
  fix: { problems, from: 'verify' },
  verified: false,
});

/** What a review found, after any problems of verify's that were held for it. */
export const withHeldProblems = ({ fix }: Progress, found: FoundProblems): FoundProblems =>
  fix ? { ...fix, problems: [...fix.problems, ...found.problems], hadEarlyReview: true } : found;

/** Whether the commits that the pending fix task is about have been through the final review. */
export const isReviewed = ({ fix }: Progress): boolean =>
  fix?.from === 'review' || fix?.hadEarlyReview === true;

export function afterLastFixRound(progress: Progress, fix: FoundProblems): Progress {
  const phase = fix.from === 'verify' ? 'verify' : 'review';
  const heading = `${phase}: still not passed, and limits.fixRounds (${progress.fixRounds}) is used up.`;
  return { ...progress, fix, failure: [heading, ...fix.problems].join('\n') };
}

export const asRequest = (hint: string): string => `A person asks: ${hint}`;

/** The task uses up no fix round, and the run has all of those again. */
export const withHintAsFix = ({ finished }: Progress, hint: string): Progress =>
  resetExcept({ finished, fix: { problems: [asRequest(hint)], from: 'hint' } });

/** The run has all its attempts, fix rounds and revisions again, and this revision is not counted. */
export const revisingAfterHint = ({ finished, fix, lastFailure, failure }: Progress): Progress =>
  resetExcept({
    finished,
    fix,
    lastFailure,
    revision: {
      of: 'plan',
      evidence: `The run failed, and a person then gave the last hint.\n${failure}`,
    },
  });
