// What a run's evidence does not show: one list, for the reviewer and the user alike.
import type { Caveat } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';
import { changeCaveats } from './change/index.ts';
import { checkCaveats } from './checks.ts';
import { configCaveats } from './config.ts';
import { exceptionCaveats } from './exceptions.ts';

const SOURCES: ((run: StoredRun) => Caveat[])[] = [
  checkCaveats,
  changeCaveats,
  exceptionCaveats,
  configCaveats,
];

/** Worked out from the run's folder alone, whichever release wrote it. */
export const caveatsOf = (run: StoredRun): Caveat[] => SOURCES.flatMap((source) => source(run));

/** Whether so much went unchecked that the pull request should be a draft. */
export const callsForDraft = ({ kind }: Caveat): boolean =>
  kind === 'no-checks' || kind === 'unjudged';
