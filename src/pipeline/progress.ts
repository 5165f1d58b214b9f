// How the machine's transitions change a run's progress.
import { type FinishedTask, type Progress, START } from '../record/progress.ts';

/** What one turn of `implement` came to. */
export type Attempt =
  | { kind: 'finished'; task: FinishedTask }
  | { kind: 'gave-up'; taskId: string; reason: string }
  | { kind: 'no-task-left' };

/** What verify or a review found wrong. None means that the work has passed. */
export type Problems = string[];

type JudgingStep = NonNullable<Progress['fix']>['from'];

/** The progress of a new run, apart from what is kept. */
export const withOnly = (kept: Partial<Progress>): Progress => ({
  ...START.progress,
  fix: undefined,
  lastFailure: undefined,
  failure: undefined,
  ...kept,
});

export function afterAttempt(progress: Progress, attempt: Attempt): Progress {
  const { finished, attempts, fixRounds } = progress;
  if (attempt.kind === 'finished')
    return withOnly({ finished: [...finished, attempt.task], fixRounds });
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

export function withUnsolved(progress: Progress, from: JudgingStep, problems: Problems): Progress {
  const phase = from === 'verify' ? 'verify' : 'review';
  const heading = `${phase}: still not passed, and limits.fixRounds (${progress.fixRounds}) is used up.`;
  return { ...progress, fix: { problems, from }, failure: [heading, ...problems].join('\n') };
}
