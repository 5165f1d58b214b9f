import { countEach } from '../../../lists.ts';
import type { FailedTest } from '../../../record/evidence.ts';

/**
 * Jest and vitest print a heading for each error, so a repeated heading is either two tests with
 * one name or one test with two errors. The summary's `count` decides which, helped by the titles
 * `marked` as failed in the progress list. Undefined if they do not settle it.
 */
export function resolveRepeats(
  headings: readonly FailedTest[],
  count: number,
  marked: readonly string[] = [],
): FailedTest[] | undefined {
  if (headings.length === count) return [...headings];
  const marks = countEach(marked.map(lastPart));

  const printed = new Map<string, number>();
  const repeated = new Set<string>();
  const candidates = headings.flatMap((test) => {
    const key = `${test.file}\n${test.name}`;
    const nth = (printed.get(key) ?? 0) + 1;
    printed.set(key, nth);
    if (nth > (marks.get(lastPart(test.name)) ?? nth)) return [];
    if (nth > 1) repeated.add(key);
    return [{ test, nth }];
  });

  const duplicates = count - printed.size;
  const isAmbiguous = duplicates > 0 && repeated.size > 1 && candidates.length > count;
  if (duplicates < 0 || isAmbiguous) return undefined;
  const tests = candidates.filter(({ nth }) => nth <= duplicates + 1).map(({ test }) => test);
  return tests.length === count ? tests : undefined;
}

const lastPart = (name: string): string => name.split(' > ').at(-1) ?? name;
