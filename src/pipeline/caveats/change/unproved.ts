import type { Caveat } from '../../../record/evidence.ts';
import type { FinishedTask } from '../../../record/progress.ts';
import { caveatsFrom, codeSpan, codeSpans, type Remark } from '../wording.ts';
import type { ChangedFile } from './net-change.ts';
import type { Version } from './version.ts';

const MAX_PATHS = 5;

export interface Commit {
  task: FinishedTask;
  /** Empty if the commit's diff is not in the run's folder. */
  files: ChangedFile[];
}

/**
 * The commits that change code and have no proof, unless the code ends as it began. That is no excuse
 * in a file that a proved commit touched: there, the proved change is what was undone.
 */
export function unprovedCaveats(commits: Commit[], branch: ChangedFile[]): Caveat[] {
  const proved = new Set(
    commits.flatMap(({ task, files }) => (task.proof ? files.flatMap(({ paths }) => paths) : [])),
  );
  const atStake = new Set(
    branch
      .filter((file) => changesCode(file) || file.paths.some((path) => proved.has(path)))
      .flatMap(({ paths }) => paths),
  );
  const remarks = commits.flatMap(({ task: { id, title, proof }, files }): Remark[] => {
    if (proof) return [];
    const paths = files
      .filter(changesCode)
      .flatMap((file) => file.paths.slice(-1))
      .filter((path) => atStake.has(path));
    if (files.length > 0 && paths.length === 0) return [];
    const change = paths.length > 0 ? ` for its change to ${codeSpans(paths, MAX_PATHS)}` : '';
    return [
      { subjects: [id], text: `${id}, ${codeSpan(title)}, has no fail-first proof${change}.` },
    ];
  });
  return caveatsFrom('unproved', remarks, 'These have no fail-first proof either');
}

function changesCode({ before, after, isBinary }: ChangedFile): boolean {
  if (before?.kind !== 'code' && after?.kind !== 'code') return false;
  const isRenamed = before && after && before.path !== after.path;
  // Only its mode has changed, or it is empty.
  const showsNoLines = !before?.lines.length && !after?.lines.length;
  return isBinary || isRenamed || showsNoLines || codeOf(before) !== codeOf(after);
}

const codeOf = (version?: Version): string =>
  (version?.lines ?? []).flatMap(({ code, isTest }) => (code && !isTest ? code : [])).join('\n');
