import { messageOf } from '../../errors.ts';
import { conflictsOf } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';
import { isAtLeast, OLDEST_GIT_FOR_MERGES } from '../../git/version.ts';
import { oneLine } from '../../text/clip.ts';

/** The number of pairs is quadratic in the number of branches, so only this many are tried. */
const MAX_PAIRS = 2000;

interface Branch {
  branch: string;
  base: string;
  head: string;
}

export interface Conflicts {
  found: { branches: [string, string]; files: string[] }[];
  /** Why the list may be incomplete. */
  caveat?: string;
}

/**
 * The pairs of branches that conflict. A trial merge is made only for branches that change the same
 * file in different ways.
 */
export async function conflictsBetween(
  repository: Repository,
  branches: Branch[],
): Promise<Conflicts> {
  if (branches.length < 2) return { found: [] };
  try {
    const pairs = [...candidates(await versionsOf(repository, branches))];
    const tried = pairs.slice(0, MAX_PAIRS);
    const files = await conflictsOf(
      repository,
      tried.map(([a, b]) => [a.head, b.head]),
    );
    const found = tried.flatMap(([a, b], at): Conflicts['found'] =>
      files[at]?.length ? [{ branches: [a.branch, b.branch], files: files[at] }] : [],
    );
    if (pairs.length === tried.length) return { found };
    return {
      found,
      caveat: `Only the first ${MAX_PAIRS} pairs of overlapping branches were tried.`,
    };
  } catch (error) {
    const why = isAtLeast(repository.gitVersion, OLDEST_GIT_FOR_MERGES)
      ? oneLine(messageOf(error))
      : `That needs git ${OLDEST_GIT_FOR_MERGES} or later.`;
    return { found: [], caveat: `Conflicts could not be looked for. ${why}` };
  }
}

/** For each changed path, the branches that changed it, grouped by the resulting blob. */
async function versionsOf({ git }: Repository, branches: Branch[]): Promise<Branch[][][]> {
  const input = branches.map(({ head, base }) => `${head} ${base}\n`).join('');
  const fields = await git.fields(
    ['diff-tree', '--stdin', '--always', '-r', '-z', '--raw', '--no-abbrev'],
    { input },
  );
  const byPath = new Map<string, Map<string, Branch[]>>();
  // For each branch, git prints the head's id, then for each file `:mode mode blob blob status` and
  // the path.
  for (const branch of branches) {
    fields.shift();
    while (fields[0]?.startsWith(':')) {
      const [change = '', file = ''] = fields.splice(0, 2);
      const [, , , blob = ''] = change.split(' ');
      const versions = byPath.get(file) ?? new Map<string, Branch[]>();
      byPath.set(file, versions.set(blob, [...(versions.get(blob) ?? []), branch]));
    }
  }
  return [...byPath.values()].map((versions) => [...versions.values()]);
}

function candidates(paths: Branch[][][]): Iterable<[Branch, Branch]> {
  const pairs = new Map<string, [Branch, Branch]>();
  for (const groups of paths) {
    for (const [at, group] of groups.entries()) {
      for (const b of groups.slice(at + 1).flat()) {
        for (const a of group) pairs.set([a.branch, b.branch].sort().join(), [a, b]);
        if (pairs.size > MAX_PAIRS) return pairs.values();
      }
    }
  }
  return pairs.values();
}
