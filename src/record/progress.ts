import * as z from 'zod';
import { FailedTest } from './evidence.ts';
import { Exception, type Plan, type PlannedTask, Revisable } from './handoffs.ts';

export const Step = z.enum([
  'prepare',
  'investigate',
  'spec',
  'plan',
  'implement',
  'reviewTask',
  'verify',
  'review',
  'done',
  'failed',
]);
export type Step = z.infer<typeof Step>;

export const FinishedTask = z.object({
  id: z.string(),
  title: z.string(),
  summary: z.string(),
  /** Absent when a fix task was answered without a change. */
  commit: z.string().optional(),
  /** The file that holds the commit's diff, which outlives the branch. */
  diff: z.string().optional(),
  /** For a fix task, what it was asked to fix. */
  problems: z.array(z.string()).optional(),
  exceptions: z.array(Exception),
  proof: z.object({ command: z.string(), tests: z.array(FailedTest), file: z.string() }).optional(),
  /** What the proof does not show, as sentences. Absent if that was not looked into. */
  weaknesses: z.array(z.string()).optional(),
});
export type FinishedTask = z.infer<typeof FinishedTask>;

/** All that the machine remembers between steps. */
export const Progress = z.object({
  finished: z.array(FinishedTask),
  /** Failed attempts at the current task, and why the last one failed. */
  attempts: z.int(),
  lastFailure: z.string().optional(),
  /** Fix tasks made for the work now being judged. */
  fixRounds: z.int(),
  /**
   * The problems that the next task has to fix, and the step that found them, or a hint. During an
   * early review, they are those that verify has just found.
   */
  fix: z
    .object({
      problems: z.array(z.string()),
      from: z.enum(['reviewTask', 'verify', 'review', 'hint']),
      /** Whether an early review has added its blockers, if any, to verify's problems. */
      hadEarlyReview: z.boolean().optional(),
    })
    .optional(),
  /** Revisions begun so far. */
  revisions: z.int().optional(),
  /** The revision under way, and the evidence against the old hand-off. */
  revision: z.object({ of: Revisable, evidence: z.string() }).optional(),
  /** Whether the last fix task's answer has already led to a revision. */
  disputeHeard: z.boolean().optional(),
  /** Whether the criteria are being tried on the base, or have all been met there. */
  alreadyDone: z.boolean().optional(),
  /** For the planner: what verify found unmet on a base that was said to need no change. */
  stillToDo: z.array(z.string()).optional(),
  /** Whether the finished tasks, as they stand, have passed verify. */
  verified: z.boolean(),
  /** Why the run failed. */
  failure: z.string().optional(),
});
export type Progress = z.infer<typeof Progress>;

/**
 * The machine's state and context. It holds no xstate internals, so it stays valid when the machine
 * changes.
 */
export const Snapshot = z.object({ step: Step, progress: Progress });
export type Snapshot = z.infer<typeof Snapshot>;

export const START: Snapshot = {
  step: 'prepare',
  progress: { finished: [], attempts: 0, fixRounds: 0, verified: false },
};

/** Where a job stands in its run. A replay finds the job's recorded replies by this. */
export function placeOf({ step, progress: { finished, attempts, revisions } }: Snapshot): string {
  return `${step}/${finished.length}/${attempts + 1}${revisions ? `/r${revisions}` : ''}`;
}

export const commitsOf = ({ finished }: Pick<Progress, 'finished'>): string[] =>
  finished.flatMap(({ commit }) => commit ?? []);

export const unfinishedTasks = ({ tasks }: Plan, { finished }: Progress): PlannedTask[] =>
  tasks.filter((task) => !finished.some(({ id }) => id === task.id));

export const isPast = (step: Step, earlier: Step): boolean =>
  Step.options.indexOf(step) > Step.options.indexOf(earlier);
