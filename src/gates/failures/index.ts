import type { FailedTest } from '../../record/evidence.ts';

/** The failing tests in a check's output. Empty when no names can be read. */
export function readFailures(output: string): FailedTest[] {
  if (!/^# fail \d+$/m.test(output)) return [];
  return [...output.matchAll(/^ *not ok \d+ - (.*)$/gm)].map(([, name = '']) => ({ file: '', name }));
}
