// How the machine's transitions change a run's progress.
import { type FinishedTask, type Progress, START } from '../record/progress.ts';

/** The result of one `implement` step. */
export type Attempt =
  | { kind: 'finished'; task: FinishedTask }
  | { kind: 'gave-up'; taskId: string; reason: string }
  | { kind: 'no-task-left' };

/** What verify or a review found wrong. An empty list means that the work has passed. */
export type Problems = string[];

type JudgingStep = NonNullable<Progress['fix']>['from'];

/**
 * The progress of a new run, except for the `kept` fields. The optional fields are spelled out
 * because xstate's `assign` merges, and would otherwise keep their old values.
 */
export const resetExcept = (kept: Partial<Progress>): Progress => ({
  ...START.progress,
  fix: undefined,
  lastFailure: undefined,
  failure: undefined,
  ...kept,
});

export function afterAttempt(progress: Progress, attempt: Attempt): Progress {
  const { finished, attempts, fixRounds } = progress;
  if (attempt.kind === 'finished')
    return resetExcept({ finished: [...finished, attempt.task], fixRounds });
  if (attempt.kind === 'no-task-left') return progress;
  return { ...progress, attempts: attempts + 1, lastFailure: attempt.reason };
}

export function afterLastAttempt(progress: Progress, attempt: Attempt): Progress {
  if (attempt.kind !== 'gave-up') return progress;
  const failure = `${attempt.reason}\n(task ${attempt.taskId}, attempt ${progress.attempts + 1})`;
  return { ...afterAttempt(progress, attempt), failure };
}

export const withFixTask = (
  progress: Progress,
  from: JudgingStep,
  problems: Problems,
): Progress => ({
  ...progress,
  fix: { problems, from },
  fixRounds: progress.fixRounds + 1,
});

export function afterLastFixRound(
  progress: Progress,
  from: JudgingStep,
  problems: Problems,
): Progress {
  const phase = from === 'verify' ? 'verify' : 'review';
  const heading = `${phase}: still not passed, and limits.fixRounds (${progress.fixRounds}) is used up.`;
  return { ...progress, fix: { problems, from }, failure: [heading, ...problems].join('\n') };
}
