// What each verification and each review of a run judged, so that a later one need not start over.
import * as z from 'zod';
import { Review, Verification } from './handoffs.ts';

/** A command that a verifier ran, with what it printed. */
export const Script = z.object({ command: z.string(), seconds: z.number(), output: z.string() });
export type Script = z.infer<typeof Script>;

export const Round = z.object({
  /** How many tasks were finished, and their last commit. */
  tasks: z.int(),
  head: z.string().regex(/^[0-9a-f]+$/),
  /** A digest of the spec that it went by, with any hints and answers. */
  spec: z.string(),
  verification: z.object(Verification.shape).optional(),
  scripts: z.array(Script).optional(),
  review: Review.optional(),
});
export type Round = z.infer<typeof Round>;

/** What the verifier and the reviewer noted in the rounds before the last of `tasks` was finished. */
export function notesBefore(rounds: Round[], tasks: number) {
  const earlier = rounds.filter((round) => round.tasks < tasks);
  return {
    verifier: [...new Set(earlier.flatMap(({ verification }) => verification?.notes ?? []))],
    reviewer: earlier
      .flatMap(({ review }) => review?.findings ?? [])
      .filter(({ severity }) => severity === 'note'),
  };
}
