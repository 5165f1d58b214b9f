import type { FailedTest } from '../../record/evidence.ts';

/**
 * Finds the failed tests in every run of one test runner, and ignores all other lines. Undefined
 * means that a run was cut short, or that the failures it names do not match its summary's count.
 */
export type FailureParser = (lines: readonly string[]) => FailedTest[] | undefined;

export const within = (suite: string, name: string): string =>
  suite ? `${suite} > ${name}` : name;

export const indentOf = (line: string): number => line.length - line.trimStart().length;

/** The number before a word in a summary such as `2 failed, 5 passed`. */
export const countOf = (summary: string, word: string): number =>
  Number(new RegExp(`(?:^|, |\\| |; )(\\d+) ${word}`).exec(summary)?.[1] ?? 0);

export const linesOf = (output: string): string[] => output.split(/\r\n|[\n\r\u2028\u2029]/);

/** One pattern that matches wherever any of `patterns` does. Their flags are dropped. */
export const anyOf = (...patterns: RegExp[]): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join('|'));
