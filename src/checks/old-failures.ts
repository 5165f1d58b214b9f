import { countEach } from '../lists.ts';
import type { Baseline, FailedTest } from '../record/evidence.ts';
import type { FinishedTask } from '../record/progress.ts';

/** Takes one list of tests from another. Each entry cancels one only, so a namesake cannot hide behind it. */
export function without(tests: FailedTest[], others: FailedTest[]): FailedTest[] {
  const keyOf = ({ file, name }: FailedTest) => `${file}\0${name}`;
  const counts = countEach(others.map(keyOf));
  return tests.filter((test) => {
    const left = counts.get(keyOf(test)) ?? 0;
    counts.set(keyOf(test), left - 1);
    return left <= 0;
  });
}

/** The tests that failed at the base, less those that a finished task has made pass: breaking one again is new. */
export function oldFailures(
  baseline: Baseline | undefined,
  finished: FinishedTask[] = [],
): FailedTest[] {
  const failing = (baseline?.results ?? []).filter(({ verdict }) => verdict !== 'flaky');
  // Two checks that run the same test make it no older.
  const atBase: FailedTest[] = [];
  for (const { failures } of failing) atBase.push(...without(failures, atBase));
  return without(
    atBase,
    finished.flatMap(({ proof }) => proof?.tests ?? []),
  );
}
