import type { Language } from './languages.ts';

/** A generic call signature on a line of its own, with no semicolon before it. It is read as a comparison. */
const UNSEPARATED = /[ \t]<(?=[A-Za-z\n])(?<=[\w>\])}"'](?<!=>)(?:\s*\/\*(?:[^*]|\*(?!\/))*\*\/)?\s*\n[ \t]*[ \t]<)/g;
const VARIANCE = /\b(?:in out|in|out) (?=[A-Z_])(?<=[<,]\s*(?:in out|in|out) )/g;

/**
 * Source with what the grammar trips over put another way, since one such line can cost a file all the definitions
 * after it. Every offset stays as it was.
 */
export function mended({ grammar }: Language, source: string): string {
  if (grammar !== 'typescript') return source;
  return source.replace(UNSEPARATED, ';<').replace(VARIANCE, (words) => ' '.repeat(words.length));
}
