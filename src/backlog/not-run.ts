import type { Pull } from '../github/pulls.ts';
import type { RunResult } from '../pipeline/execute.ts';

/** What work on a ticket has left: a run on this machine, a pull request, or both. */
export interface EarlierWork {
  run?: RunResult;
  pull?: Pull;
  /** The pull request of that very run, if it was closed without a merge. */
  rejected?: Pull;
}

/** Why a ticket got no run. */
export interface NotRun {
  status: 'skipped' | 'held' | 'invalid';
  reason: string;
  /** What it is held for an answer to. */
  question?: string;
  /** The work that makes a run needless. */
  earlier?: EarlierWork;
}
