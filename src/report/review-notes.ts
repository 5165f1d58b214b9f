// What the verifier and the reviewer said that a person should still read.

import { gistOf } from '../pipeline/problem-gist.ts';
import type { Finding } from '../record/handoffs.ts';
import { taskReviews } from '../record/reviews.ts';
import { notesBefore } from '../record/rounds.ts';
import type { ReportData } from './report-data.ts';

/** What a fix task was asked to fix, and why its builder changed nothing. */
export interface Dispute {
  problems: string[];
  answer: string;
}

export const disputesOf = ({ tasks }: ReportData): Dispute[] =>
  tasks.flatMap(({ problems, commit, summary }) =>
    problems && !commit ? { problems: problems.map(gistOf), answer: summary } : [],
  );

/** The last review's findings, blockers first, then the notes of earlier rounds and of single tasks. */
export function findingsOf({ folder, tasks, review, rounds = [] }: ReportData): Finding[] {
  const ofTasks = tasks
    .flatMap(({ id }) => taskReviews(folder, id))
    .flatMap(({ findings }) => findings);
  const earlier = notesBefore(rounds, tasks.length).reviewer;
  const last = review?.findings ?? [];
  const isLastOutdated =
    (rounds.findLast((round) => round.review)?.tasks ?? Infinity) < tasks.length;
  const outdated = isLastOutdated ? [...last, ...earlier] : earlier;
  const all = [
    ...last.filter(({ severity }) => severity === 'blocker'),
    ...[...last, ...earlier, ...ofTasks].filter(({ severity }) => severity === 'note'),
  ];
  return all
    .filter(
      (one, at) =>
        all.findIndex(({ path, problem }) => path === one.path && problem === one.problem) === at,
    )
    .map((one) => (outdated.includes(one) ? { ...one, problem: dated(one.problem) } : one));
}

/** The last verification's notes, and those of earlier rounds. */
export function verifierNotesOf({ tasks, verification, rounds = [] }: ReportData): string[] {
  const last = verification?.notes ?? [];
  const earlier = notesBefore(rounds, tasks.length).verifier;
  return [...new Set([...last, ...earlier])].map((note) =>
    last.includes(note) ? note : dated(note),
  );
}

/** A fix may have made what an earlier round said untrue. */
const dated = (note: string): string => `Before a later fix: ${note}`;
