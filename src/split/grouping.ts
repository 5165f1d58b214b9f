import * as z from 'zod';
import { commitMessage } from '../git/commit-message.ts';
import { groupBy } from '../lists.ts';
import type { Hunk } from './hunks.ts';

export const Split = z.object({
  commits: z
    .array(
      z.object({
        message: z.string().trim().min(1).max(2000),
        hunks: z.array(z.int()).default([]),
        ranges: z.array(z.object({ from: z.int(), to: z.int() })).optional(),
      }),
    )
    .min(1),
});
export type Split = z.infer<typeof Split>;

/** The message and hunks of one planned commit. */
export interface Group {
  message: string;
  hunks: Hunk[];
}

/**
 * What is wrong with a split: an unknown, missing or repeated hunk, an empty commit, or an
 * impossible order.
 */
export function splitProblems({ commits }: Split, hunks: Hunk[]): string[] {
  const isKnown = (number: number) => number >= 1 && number <= hunks.length;
  const ranges = commits.flatMap((commit) => commit.ranges ?? []);
  const named = [
    ...commits.flatMap((commit) => commit.hunks),
    ...ranges.flatMap(({ from, to }) => [from, to]),
  ];
  const unknown = named.filter((number) => !isKnown(number));
  if (unknown.length > 0)
    return [`There is no hunk ${formatRanges(unknown)}. They run from 1 to ${hunks.length}.`];

  const uses = commits.flatMap((commit, at) => numbersIn(commit).map((number) => ({ number, at })));
  const places = groupBy(uses, ({ number }) => number);
  const missing = hunks.map(({ number }) => number).filter((number) => !places.has(number));
  const repeated = [...places].flatMap(([number, { length }]) => (length > 1 ? number : []));
  const placeOf = ({ number }: Hunk) => places.get(number)?.[0].at ?? Number.NaN;
  return [
    ...(missing.length > 0 ? [`These hunks are in no commit: ${formatRanges(missing)}.`] : []),
    ...(repeated.length > 0
      ? [`These hunks are used more than once: ${formatRanges(repeated)}.`]
      : []),
    ...commits.flatMap((commit, at) =>
      numbersIn(commit).length === 0 ? `Commit ${at + 1} has no hunk.` : [],
    ),
    ...swapsIn(hunks)
      .filter(({ leaving, arriving }) => placeOf(leaving) > placeOf(arriving))
      .map(
        ({ leaving, arriving }) =>
          `Hunk ${leaving.number} makes room for hunk ${arriving.number}, as a file and a folder cannot share a name. Put it in the same commit or an earlier one.`,
      ),
  ];
}

export const groupsOf = ({ commits }: Split, hunks: Hunk[]): Group[] =>
  commits.map((commit) => {
    const [subject = '', ...body] = commit.message.split(/\r?\n/);
    const numbers = numbersIn(commit).sort((a, b) => a - b);
    return {
      message: commitMessage(subject, body.join('\n').trim()).trim(),
      hunks: numbers.flatMap((number) => hunks[number - 1] ?? []),
    };
  });

const numbersIn = ({ hunks, ranges = [] }: Split['commits'][number]): number[] => [
  ...hunks,
  ...ranges.flatMap(({ from, to }) => Array.from({ length: to - from + 1 }, (_, at) => from + at)),
];

/** Pairs of hunks in which a file takes the name of a folder, or a folder that of a file. */
function swapsIn(hunks: Hunk[]): { leaving: Hunk; arriving: Hunk }[] {
  const moves = hunks.filter(
    (hunk) => hunk === hunk.file.hunks[0] && hunk.file.before?.path !== hunk.file.after?.path,
  );
  const nestedOn = (inner: 'before' | 'after', outer: 'before' | 'after') => {
    const files = new Map(moves.map((hunk) => [hunk.file[outer]?.path, hunk]));
    return moves.flatMap((hunk) =>
      foldersOf(hunk.file[inner]?.path ?? '').flatMap((folder) => {
        const file = files.get(folder);
        return file ? [[hunk, file] as const] : [];
      }),
    );
  };
  return [
    ...nestedOn('before', 'after').map(([leaving, arriving]) => ({ leaving, arriving })),
    ...nestedOn('after', 'before').map(([arriving, leaving]) => ({ leaving, arriving })),
  ];
}

const foldersOf = (path: string): string[] =>
  [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));

/** Such as `1-3, 7`. */
export function formatRanges(numbers: number[]): string {
  const all = new Set(numbers);
  const sorted = [...all].sort((a, b) => a - b);
  const ends = sorted.filter((number) => !all.has(number + 1));
  const starts = sorted.filter((number) => !all.has(number - 1));
  return starts
    .map((start, at) => (start === ends[at] ? `${start}` : `${start}-${ends[at]}`))
    .join(', ');
}
