// Replays a series of diffs, to see what they come to together.
import { type FileDiff, headingOf } from '../../../git/diff-lines.ts';
import { shortenIfHuge } from '../../../text/long-lines.ts';
import { readVersion, type ShownLine, type Version } from './version.ts';

export interface ChangedFile {
  /** Every path that the file has had, ending with the last. */
  paths: string[];
  /** Absent for a new file. */
  before?: Version;
  /** Absent for a deleted file. */
  after?: Version;
  isBinary: boolean;
}

/** A line that the diffs leave alone is the same object in both lists. */
interface Replay {
  paths: string[];
  before: ShownLine[];
  after: ShownLine[];
  isNew: boolean;
  isDeleted: boolean;
  isBinary: boolean;
}

/** Each file as it was before the first commit and after the last, as far as the diffs show it. */
export function netChange(commits: FileDiff[][], isTest: (path: string) => boolean): ChangedFile[] {
  const replays: Replay[] = [];
  const byPath = new Map<string, Replay>();
  for (const diff of commits.flat()) {
    const from = diff.oldPath ?? diff.path;
    let replay = byPath.get(from);
    if (!replay) {
      const flags = { isNew: !diff.oldPath, isDeleted: false, isBinary: false };
      replay = { paths: [from], before: [], after: [], ...flags };
      replays.push(replay);
    }
    apply(replay, diff);
    byPath.delete(from);
    byPath.set(diff.path, replay);
  }
  return replays.map(({ paths, before, after, isNew, isDeleted, isBinary }) => {
    const version = (path = '', lines: ShownLine[], others: ShownLine[]) =>
      readVersion(path, isTest(path), lines, new Set(others));
    return {
      paths,
      before: isNew ? undefined : version(paths[0], before, after),
      after: isDeleted ? undefined : version(paths.at(-1), after, before),
      isBinary,
    };
  });
}

function apply(replay: Replay, diff: FileDiff): void {
  const removed = new Set<ShownLine>();
  const added = new Map<number, ShownLine>();
  let heading = '';
  for (const line of diff.lines) {
    heading = headingOf(line) ?? heading;
    const shown = { text: shortenIfHuge(line.text), heading };
    if (line.kind === 'added') added.set(line.now ?? 0, shown);
    if (!line.old) continue;
    const old = Object.assign(lineAt(replay, line.old), shown);
    if (line.kind === 'removed') removed.add(old);
  }
  const kept = replay.after.filter((line) => !removed.has(line)).values();
  replay.after = Array.from(
    { length: replay.after.length - removed.size + added.size },
    (_, at) => added.get(at + 1) ?? kept.next().value ?? {},
  );
  replay.paths.push(diff.path);
  replay.isDeleted = diff.isDeleted;
  replay.isBinary ||= diff.isBinary;
}

/** Lines beyond the last one that a diff has reached are still as they were at the base. */
function lineAt({ before, after }: Replay, number: number): ShownLine {
  while (after.length < number) {
    const unseen = {};
    before.push(unseen);
    after.push(unseen);
  }
  return after[number - 1] ?? {};
}
