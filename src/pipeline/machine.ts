import { assign, fromPromise, setup } from 'xstate';
import type { FinishedTask, Progress, Snapshot, Step } from '../record/progress.ts';

/** What an attempt came to. With no task left to attempt, it is undefined. */
export type Attempt = { finished: FinishedTask } | { task: string; gaveUp: string } | undefined;

/** What a judging step found wrong. None means that the work has passed it. */
export type Problems = string[];

/** The work of each state. A step that throws halts the machine, and its state is where a resume begins. */
export interface Steps {
  prepare(progress: Progress): Promise<void>;
  investigate(progress: Progress): Promise<void>;
  spec(progress: Progress): Promise<void>;
  plan(progress: Progress): Promise<void>;
  implement(progress: Progress): Promise<Attempt>;
  reviewTask(progress: Progress): Promise<Problems>;
  verify(progress: Progress): Promise<Problems>;
  review(progress: Progress): Promise<Problems>;
}

export interface Rules {
  attempts: number;
  fixRounds: number;
  reviewEachTask: boolean;
}

type Judge = NonNullable<Progress['fix']>['from'];

const actor = <Output>(step: (progress: Progress) => Promise<Output>) =>
  fromPromise<Output, Progress>(({ input }) => step(input));
const input = ({ context }: { context: Progress }) => context;

/** The pipeline's states and transitions, starting from a snapshot. It does no I/O of its own. */
export function pipeline(steps: Steps, rules: Rules, from: Snapshot) {
  const machine = setup({
    types: { context: {} as Progress },
    actors: {
      prepare: actor(steps.prepare),
      investigate: actor(steps.investigate),
      spec: actor(steps.spec),
      plan: actor(steps.plan),
      implement: actor(steps.implement),
      reviewTask: actor(steps.reviewTask),
      verify: actor(steps.verify),
      review: actor(steps.review),
    },
    actions: { update: assign((_, changes: Partial<Progress>) => changes) },
  });

  /** A transition that is taken when `when` holds of a step's output, and changes the progress as it goes. */
  const to = <Output>(
    target: Step,
    when: (output: Output, progress: Progress) => boolean,
    changes: (output: Output, progress: Progress) => Partial<Progress> = () => ({}),
  ) => {
    type Done = { context: Progress; event: { output: Output } };
    return {
      target,
      guard: ({ context, event }: Done) => when(event.output, context),
      actions: {
        type: 'update' as const,
        params: ({ context, event }: Done) => changes(event.output, context),
      },
    };
  };

  const judged = (judge: Judge, next: Step, passed: Partial<Progress> = {}) => [
    to<Problems>(
      next,
      (problems) => problems.length === 0,
      () => passed,
    ),
    to<Problems>(
      'implement',
      (_, { fixRounds }) => fixRounds < rules.fixRounds,
      withFixTask(judge),
    ),
    to<Problems>('failed', () => true, withUnsolved(judge)),
  ];

  const needsOwnReview = ({ fix }: Progress) =>
    rules.reviewEachTask && (fix === undefined || fix.from === 'reviewTask');

  return machine.createMachine({
    id: 'pipeline',
    context: from.progress,
    initial: from.step === 'review' && !from.progress.verified ? 'verify' : from.step,
    states: {
      prepare: { invoke: { src: 'prepare', input, onDone: 'investigate' } },
      investigate: { invoke: { src: 'investigate', input, onDone: 'spec' } },
      spec: { invoke: { src: 'spec', input, onDone: 'plan' } },
      plan: { invoke: { src: 'plan', input, onDone: 'implement' } },
      implement: {
        invoke: {
          src: 'implement',
          input,
          onDone: [
            to<Attempt>('verify', (attempt) => attempt === undefined),
            to<Attempt>(
              'reviewTask',
              (attempt, progress) => isFinished(attempt) && needsOwnReview(progress),
              withAttempt,
            ),
            { ...to<Attempt>('implement', isFinished, withAttempt), reenter: true },
            {
              ...to<Attempt>(
                'implement',
                (_, { attempts }) => attempts + 1 < rules.attempts,
                withAttempt,
              ),
              reenter: true,
            },
            to<Attempt>('failed', () => true, withLastAttempt),
          ],
        },
      },
      reviewTask: {
        invoke: {
          src: 'reviewTask',
          input,
          onDone: judged('reviewTask', 'implement', { fixRounds: 0 }),
        },
      },
      verify: {
        invoke: { src: 'verify', input, onDone: judged('verify', 'review', { verified: true }) },
      },
      review: { invoke: { src: 'review', input, onDone: judged('review', 'done') } },
      done: { type: 'final' },
      failed: { type: 'final' },
    },
  });
}

const isFinished = (attempt: Attempt): attempt is { finished: FinishedTask } =>
  attempt !== undefined && 'finished' in attempt;

function withAttempt(attempt: Attempt, { finished, attempts }: Progress): Partial<Progress> {
  if (!isFinished(attempt)) return { attempts: attempts + 1, lastFailure: attempt?.gaveUp };
  return {
    finished: [...finished, attempt.finished],
    attempts: 0,
    lastFailure: undefined,
    fix: undefined,
    verified: false,
  };
}

function withLastAttempt(attempt: Attempt, progress: Progress): Partial<Progress> {
  const failure =
    attempt && !isFinished(attempt)
      ? `${attempt.gaveUp}\n(task ${attempt.task}, attempt ${progress.attempts + 1})`
      : undefined;
  return { ...withAttempt(attempt, progress), failure };
}

const withFixTask =
  (from: Judge) =>
  (problems: Problems, { fixRounds }: Progress): Partial<Progress> => ({
    fix: { problems, from },
    fixRounds: fixRounds + 1,
  });

const withUnsolved =
  (from: Judge) =>
  (problems: Problems, { fixRounds }: Progress): Partial<Progress> => ({
    fix: { problems, from },
    failure: `${from === 'verify' ? 'verify' : 'review'}: still not passed, and limits.fixRounds (${fixRounds}) is used up.\n${problems.join('\n')}`,
  });
