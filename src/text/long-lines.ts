import { digest } from './digest.ts';

const MAX_CHARS = 200_000;

/**
 * A line that is safe to match patterns against: on one of megabytes, V8 can run out of stack. Such a
 * line is data, so its start is enough. A digest stands for the rest, to keep different lines apart.
 */
export const shortenIfHuge = (line: string): string =>
  line.length <= MAX_CHARS ? line : `${line.slice(0, MAX_CHARS)} ${digest(line)}`;
