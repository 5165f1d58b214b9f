import { assign, fromPromise, initialTransition, setup, transition } from 'xstate';
import type { Config, Phase } from '../config/schema.ts';
import { type Progress, type Snapshot, START, Step } from '../record/progress.ts';
import {
  type Attempt,
  afterAttempt,
  afterLastAttempt,
  afterLastFixRound,
  afterPlan,
  asRequest,
  awaitingReview,
  doubtedAfter,
  type FoundProblems,
  isCheckDisputed,
  isReviewed,
  type Problems,
  resetExcept,
  revisingAfterAttempt,
  revisingAfterHint,
  revisingAfterVerify,
  type Verdict,
  withFixTask,
  withHeldProblems,
  withHintAsFix,
} from './progress-updates.ts';

/** What each step returns. The machine chooses the next state from it. */
export interface StepResults {
  prepare: unknown;
  investigate: unknown;
  spec: { alreadyDone: boolean };
  plan: { replacesFix: boolean };
  implement: Attempt;
  reviewTask: Problems;
  verify: Verdict;
  review: FoundProblems;
}

/** Does a state's work. If it throws, the machine halts, and a resume begins in that state. */
export type RunStep = <Name extends keyof StepResults>(
  step: Name,
  progress: Progress,
) => Promise<StepResults[Name]>;

/** What a person can do to a stored run: `resume --from` or `--hint`, `rollback`, or edit its hand-offs. */
export type Intervention =
  | { type: `redo.${Phase}` }
  | { type: 'hinted'; hint: string }
  | { type: 'rollBack'; tasksKept: number }
  | { type: 'problemsEdited'; problems: Problems }
  | { type: 'taskAdded' }
  | { type: 'verificationOutdated' };

export interface Rules {
  limits: Pick<Config['limits'], 'attempts' | 'fixRounds' | 'revisions'>;
  review: Config['review'];
}

/** Every state and transition of a run, starting from a snapshot. It does no I/O of its own. */
export function pipeline({ limits, review }: Rules, from: Snapshot, runStep: RunStep) {
  const actor = <Name extends keyof StepResults>(step: Name) =>
    fromPromise<StepResults[Name], Progress>(({ input }) => runStep(step, input));
  const input = ({ context }: { context: Progress }) => context;
  const hasRevisionsLeft = ({ revisions = 0 }: Progress) => revisions < limits.revisions;
  const hasFixRoundsLeft = ({ fixRounds }: Progress) => fixRounds < limits.fixRounds;
  const revisedAfter = (progress: Progress, attempt: Attempt) =>
    hasRevisionsLeft(progress) && doubtedAfter(progress, attempt, limits.attempts);

  return setup({
    types: { context: {} as Progress, events: {} as Intervention },
    actors: {
      prepare: actor('prepare'),
      investigate: actor('investigate'),
      spec: actor('spec'),
      plan: actor('plan'),
      implement: actor('implement'),
      reviewTask: actor('reviewTask'),
      verify: actor('verify'),
      review: actor('review'),
    },
    guards: {
      hasAttemptsLeft: ({ context }) => context.attempts + 1 < limits.attempts,
      hasFixRoundsLeft: ({ context }) => hasFixRoundsLeft(context),
      needsVerifying: ({ context }) => !context.verified && !context.fix,
    },
    actions: {
      startOver: assign(() => resetExcept(START.progress)),
      markUnverified: assign({ verified: false, fix: undefined }),
      markUnfinished: assign({ verified: false, alreadyDone: undefined }),
    },
  }).createMachine({
    id: 'pipeline',
    context: from.progress,
    initial: from.step,
    states: {
      prepare: { invoke: { src: 'prepare', input, onDone: 'investigate' } },
      investigate: { invoke: { src: 'investigate', input, onDone: 'spec' } },

      spec: {
        invoke: {
          src: 'spec',
          input,
          onDone: [
            {
              guard: ({ context, event }) => event.output.alreadyDone && !context.revision,
              target: 'verify',
              actions: assign({ alreadyDone: true }),
            },
            { target: 'plan' },
          ],
        },
      },

      plan: {
        invoke: {
          src: 'plan',
          input,
          onDone: {
            target: 'implement',
            actions: assign(({ context, event }) => afterPlan(context, event.output.replacesFix)),
          },
        },
      },

      implement: {
        invoke: {
          src: 'implement',
          input,
          onDone: [
            { guard: ({ event }) => event.output.kind === 'no-task-left', target: 'verify' },
            {
              // A fix for verify or the final review gets no task review: both run again anyway.
              guard: ({ context: { fix }, event }) =>
                event.output.kind === 'finished' &&
                review.eachTask &&
                (!fix || fix.from === 'reviewTask'),
              target: 'reviewTask',
              actions: assign(({ context, event }) => afterAttempt(context, event.output)),
            },
            {
              guard: ({ event }) => event.output.kind === 'finished',
              target: 'implement',
              reenter: true,
              actions: assign(({ context, event }) => afterAttempt(context, event.output)),
            },
            {
              guard: ({ context, event }) => revisedAfter(context, event.output) === 'spec',
              target: 'spec',
              actions: assign(({ context, event }) => revisingAfterAttempt(context, event.output)),
            },
            {
              guard: ({ context, event }) => revisedAfter(context, event.output) === 'plan',
              target: 'plan',
              actions: assign(({ context, event }) => revisingAfterAttempt(context, event.output)),
            },
            {
              guard: 'hasAttemptsLeft',
              target: 'implement',
              reenter: true,
              actions: assign(({ context, event }) => afterAttempt(context, event.output)),
            },
            {
              target: 'failed',
              actions: assign(({ context, event }) => afterLastAttempt(context, event.output)),
            },
          ],
        },
        on: {
          problemsEdited: [
            {
              guard: ({ event }) => event.problems.length > 0,
              actions: assign(({ context: { fix }, event: { problems } }) => ({
                fix: fix && { ...fix, problems },
              })),
            },
            {
              guard: ({ context }) => isReviewed(context),
              target: 'done',
              actions: assign({ fix: undefined, verified: true }),
            },
            { target: 'review', actions: assign({ fix: undefined, verified: true }) },
          ],
        },
      },

      reviewTask: {
        invoke: {
          src: 'reviewTask',
          input,
          onDone: [
            {
              guard: ({ event }) => event.output.length === 0,
              target: 'implement',
              actions: assign({ fixRounds: 0 }),
            },
            {
              guard: 'hasFixRoundsLeft',
              target: 'implement',
              actions: assign(({ context, event }) =>
                withFixTask(context, { from: 'reviewTask', problems: event.output }),
              ),
            },
            {
              target: 'failed',
              actions: assign(({ context, event }) =>
                afterLastFixRound(context, { from: 'reviewTask', problems: event.output }),
              ),
            },
          ],
        },
      },

      verify: {
        invoke: {
          src: 'verify',
          input,
          onDone: [
            {
              guard: ({ context, event }) =>
                context.alreadyDone === true && event.output.problems.length === 0,
              target: 'done',
              actions: assign({ verified: true }),
            },
            {
              guard: ({ context }) => context.alreadyDone === true,
              target: 'plan',
              actions: assign(({ event }) => resetExcept({ stillToDo: event.output.problems })),
            },
            {
              guard: ({ event }) => event.output.problems.length === 0,
              target: 'review',
              actions: assign({ verified: true }),
            },
            {
              guard: ({ context, event }) =>
                hasRevisionsLeft(context) && isCheckDisputed(context, event.output),
              target: 'spec',
              actions: assign(({ context, event }) => revisingAfterVerify(context, event.output)),
            },
            {
              guard: ({ context, event }) =>
                hasFixRoundsLeft(context) && event.output.needsEarlyReview === true,
              target: 'review',
              actions: assign(({ context, event }) =>
                awaitingReview(context, event.output.problems),
              ),
            },
            {
              guard: 'hasFixRoundsLeft',
              target: 'implement',
              actions: assign(({ context, event }) =>
                withFixTask(context, { from: 'verify', problems: event.output.problems }),
              ),
            },
            {
              target: 'failed',
              actions: assign(({ context, event }) =>
                afterLastFixRound(context, { from: 'verify', problems: event.output.problems }),
              ),
            },
          ],
        },
        on: { taskAdded: { target: 'implement', actions: 'markUnfinished' } },
      },

      review: {
        always: { guard: 'needsVerifying', target: 'verify' },
        invoke: {
          src: 'review',
          input,
          onDone: [
            {
              guard: ({ context, event }) => context.verified && event.output.problems.length === 0,
              target: 'done',
            },
            {
              guard: 'hasFixRoundsLeft',
              target: 'implement',
              actions: assign(({ context, event }) =>
                withFixTask(context, withHeldProblems(context, event.output)),
              ),
            },
            {
              target: 'failed',
              actions: assign(({ context, event }) =>
                afterLastFixRound(context, withHeldProblems(context, event.output)),
              ),
            },
          ],
        },
        on: {
          problemsEdited: {
            actions: assign(({ context, event: { problems } }) =>
              problems.length > 0
                ? awaitingReview(context, problems)
                : { fix: undefined, verified: true },
            ),
          },
          taskAdded: { target: 'implement', actions: 'markUnfinished' },
          verificationOutdated: { target: 'verify', actions: 'markUnverified' },
        },
      },

      // Neither is a final state, since a person can send a run back from both.
      done: {
        tags: 'ended',
        on: {
          hinted: [
            {
              guard: ({ context }) => context.alreadyDone === true,
              target: 'plan',
              actions: assign(({ event }) => resetExcept({ stillToDo: [asRequest(event.hint)] })),
            },
            {
              target: 'implement',
              actions: assign(({ context, event }) => withHintAsFix(context, event.hint)),
            },
          ],
          taskAdded: { target: 'implement', actions: 'markUnfinished' },
          verificationOutdated: { target: 'verify', actions: 'markUnverified' },
        },
      },
      failed: {
        tags: 'ended',
        on: {
          hinted: { target: 'plan', actions: assign(({ context }) => revisingAfterHint(context)) },
        },
      },
    },

    // Allowed in any state. Each resets the attempts, fix rounds and revisions. Going back to
    // implement or later keeps the finished tasks, except those that a rollback drops.
    on: {
      'redo.investigate': { target: '.investigate', actions: 'startOver' },
      'redo.spec': { target: '.spec', actions: 'startOver' },
      'redo.plan': { target: '.plan', actions: 'startOver' },
      'redo.implement': {
        target: '.implement',
        actions: assign(({ context: { finished, fix, lastFailure } }) =>
          resetExcept({ finished, fix, lastFailure }),
        ),
      },
      'redo.verify': {
        target: '.verify',
        actions: assign(({ context: { finished, alreadyDone } }) =>
          resetExcept({ finished, alreadyDone }),
        ),
      },
      'redo.review': {
        target: '.review',
        actions: assign(({ context: { finished } }) => resetExcept({ finished, verified: true })),
      },
      rollBack: {
        target: '.implement',
        actions: assign(({ context, event }) =>
          resetExcept({ finished: context.finished.slice(0, event.tasksKept) }),
        ),
      },
    },
  });
}

export const toSnapshot = (state: { value: unknown; context: Progress }): Snapshot => ({
  step: Step.parse(state.value),
  progress: state.context,
});

/** The snapshot after interventions. An event that the state does not handle is ignored. */
export function intervene(rules: Rules, from: Snapshot, events: Intervention[]): Snapshot {
  const machine = pipeline(rules, from, () => Promise.reject(new Error('No step runs here.')));
  const [start] = initialTransition(machine);
  return toSnapshot(events.reduce((state, event) => transition(machine, state, event)[0], start));
}
