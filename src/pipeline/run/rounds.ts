import { phaseSettings } from '../../config/phases.ts';
import { commitsOf } from '../../record/progress.ts';
import type { Round } from '../../record/rounds.ts';
import { digest } from '../../text/digest.ts';
import type { Run } from './run.ts';

type Judge = 'verification' | 'review';

/** What a round judges by. Hints and answers outrank the spec. */
function standardOf({ folder, state: { record } }: Run): string {
  return digest(folder.read('spec'), ...(record.hints ?? []), ...record.answers);
}

/**
 * The last round, if it judged earlier commits of this branch. A round that is done again on the
 * same work has none, and starts over.
 */
export function lastRound({ folder, state }: Run, judge: Judge): Round | undefined {
  const { finished } = state.progress;
  const last = folder.find('rounds')?.findLast((round) => round[judge]);
  if (!last || last.tasks >= finished.length) return undefined;
  return commitsOf({ finished: finished.slice(0, last.tasks) }).at(-1) === last.head
    ? last
    : undefined;
}

/** The round whose verdicts the next one can build on: the last, if it went by the same standard. */
export function earlierRound(run: Run, judge: Judge): Round | undefined {
  // A brief that a person has put together may not show the earlier round.
  const { brief } = phaseSettings(judge === 'review' ? 'review' : 'verify', run.config);
  const last = brief.includes(`earlier-${judge}`) ? lastRound(run, judge) : undefined;
  return last?.spec === standardOf(run) ? last : undefined;
}

export function recordRound(run: Run, judged: Pick<Round, Judge | 'scripts'>): void {
  const { folder, state } = run;
  const round = {
    tasks: state.progress.finished.length,
    head: state.head,
    spec: standardOf(run),
    ...judged,
  };
  const isRedone = (each: Round) =>
    each.tasks >= round.tasks && Boolean(each.review) === Boolean(round.review);
  folder.write('rounds', [
    ...(folder.find('rounds') ?? []).filter((each) => !isRedone(each)),
    round,
  ]);
}
