import { countEach } from '../lists.ts';
import type { Baseline, FailedTest, Gap } from '../record/evidence.ts';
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
 * The same for tests that two different commands named. One may have run in a package's folder and
 * the other at the root, so a file or a name may be the end of the other's.
 */
export function subtractAcrossCommands(tests: FailedTest[], others: FailedTest[]): FailedTest[] {
  const overlap = (a: string, b: string, separator: string) =>
    a === b || a.endsWith(separator + b) || b.endsWith(separator + a);
  const isSame = (a: FailedTest, b: FailedTest) =>
    a.file && b.file
      ? a.name === b.name && overlap(a.file, b.file, '/')
      : a.file === b.file && overlap(a.name, b.name, ' > ');
  const unused = subtractTests(others, tests);
  return subtractTests(tests, others).filter((test) => {
    const at = unused.findIndex((other) => isSame(test, other));
    if (at >= 0) unused.splice(at, 1);
    return at < 0;
  });
}

/**
 * The tests that failed at the base, except those that a finished task has fixed. Breaking a fixed
 * test again counts as a new failure.
 */
export function oldFailures(
  baseline: Pick<Baseline, 'results'> | undefined,
  finished: FinishedTask[] = [],
): FailedTest[] {
  const failing = (baseline?.results ?? []).filter(({ verdict }) => verdict !== 'flaky');
  // A failing test is listed once, however many checks run it.
  const atBase: FailedTest[] = [];
  for (const { failures } of failing) atBase.push(...subtractTests(failures, atBase));
  return subtractAcrossCommands(
    atBase,
    finished.flatMap(({ proof }) => proof?.tests ?? []),
  );
}

/** What a command may fail in without being blamed on the change. */
export interface Excuses {
  /** Those of the failures that are not excused. */
  newAmong(failures: FailedTest[]): FailedTest[];
  /** Whether a part had this gap at the base too. */
  had(gap: Gap): boolean;
  /** Whether anything at all is excused. */
  any: boolean;
}

/**
 * One of `checks` is excused only what it failed in itself at the base. Any other command, such as a
 * task's check, may run the tests of any of them.
 */
export function excusesFor(
  command: string,
  baseline: Baseline | undefined,
  finished: FinishedTask[],
): Excuses {
  const all = baseline?.results ?? [];
  const own = all.filter((result) => result.command === command);
  const results = own.length > 0 ? own : all;
  const old = oldFailures({ results }, finished);
  // A task's own check has to find tests.
  const gaps = results
    .flatMap((result) => result.gaps ?? [])
    .filter(({ kind }) => own.length > 0 || kind !== 'no-tests');
  return {
    newAmong: (failures) =>
      (own.length > 0 ? subtractTests : subtractAcrossCommands)(failures, old),
    had: ({ part, kind }) => gaps.some((gap) => gap.part === part && gap.kind === kind),
    any: old.length > 0 || gaps.length > 0,
  };
}
