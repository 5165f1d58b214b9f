// What a run's evidence does not show: one list, for the reviewer and the user alike.
import type { Caveat } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';
import { changeCaveats } from './change/index.ts';
import { checkCaveats } from './checks.ts';
import { configCaveats } from './config.ts';
import { criteriaCaveats } from './criteria.ts';
import { exceptionCaveats } from './exceptions.ts';
import { flakyCaveats } from './flaky.ts';
import { revisionCaveats, specLoosenings } from './revisions.ts';
import { unseenCaveats } from './unseen.ts';
import { weakProofCaveats } from './weak-proof.ts';

const SOURCES: ((run: StoredRun) => Caveat[])[] = [
  checkCaveats,
  flakyCaveats,
  criteriaCaveats,
  weakProofCaveats,
  changeCaveats,
  exceptionCaveats,
  revisionCaveats,
  configCaveats,
  unseenCaveats,
];

/** Worked out from the run's folder alone, whichever release wrote it. */
export const caveatsOf = (run: StoredRun): Caveat[] => SOURCES.flatMap((source) => source(run));

/** Whether the pull request should be a draft: too much went unchecked, or the spec now asks less. */
export const callsForDraft = (run: StoredRun): boolean =>
  caveatsOf(run).some(({ kind }) => kind === 'no-checks' || kind === 'unjudged') ||
  specLoosenings(run).length > 0;
