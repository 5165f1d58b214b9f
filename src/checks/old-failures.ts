import { countEach } from '../lists.ts';
import type { Baseline, FailedTest } from '../record/evidence.ts';
import type { FinishedTask } from '../record/progress.ts';

/**
 * `tests` minus `others`. Each entry of `others` removes one test only, so a new failure cannot
 * hide behind an old one of the same name.
 */
export function subtractTests(tests: FailedTest[], others: FailedTest[]): FailedTest[] {
  const keyOf = ({ file, name }: FailedTest) => `${file}\0${name}`;
  const counts = countEach(others.map(keyOf));
  return tests.filter((test) => {
    const left = counts.get(keyOf(test)) ?? 0;
    counts.set(keyOf(test), left - 1);
    return left <= 0;
  });
}

/**
 * The tests that failed at the base, except those that a finished task has fixed. Breaking a fixed
 * test again counts as a new failure.
 */
export function oldFailures(
  baseline: Baseline | undefined,
  finished: FinishedTask[] = [],
): FailedTest[] {
  const failing = (baseline?.results ?? []).filter(({ verdict }) => verdict !== 'flaky');
  // A failing test is listed once, however many checks run it.
  const atBase: FailedTest[] = [];
  for (const { failures } of failing) atBase.push(...subtractTests(failures, atBase));
  return subtractTests(
    atBase,
    finished.flatMap(({ proof }) => proof?.tests ?? []),
  );
}
