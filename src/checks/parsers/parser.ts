import type { FailedTest } from '../../record/evidence.ts';
import { shortenIfHuge } from '../../text/long-lines.ts';

/**
 * Finds the failed tests in every run of one test runner, and ignores all other lines. Undefined
 * means that a run was cut short, or that the failures it names do not match its summary's count.
 * No parser may rely on empty lines, since pnpm drops them.
 */
export type FailureParser = (lines: readonly string[]) => FailedTest[] | undefined;

export const within = (suite: string, name: string): string =>
  suite ? `${suite} > ${name}` : name;

export const indentOf = (line: string): number => line.length - line.trimStart().length;

/** The number before a word in a summary such as `2 failed, 5 passed`. */
export const countOf = (summary: string, word: string): number =>
  Number(new RegExp(`(?:^|, |\\| |; )(\\d+) ${word}`).exec(summary)?.[1] ?? 0);

export const linesOf = (output: string): string[] =>
  output.split(/\r\n|[\n\r\u2028\u2029]/).map(shortenIfHuge);

/** One pattern that matches wherever any of `patterns` does. Their flags are dropped. */
export const anyOf = (...patterns: RegExp[]): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join('|'));

/** A name that shows an object also shows its address, which differs from run to run. */
export const withoutAddresses = (name: string): string => name.replace(/0x[\da-f]{8,}/g, '0x');
