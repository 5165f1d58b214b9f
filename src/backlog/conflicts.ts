import { headOf, type RunRecord } from '../record/run-record.ts';
import { conflictsOf } from '../workspace/history.ts';
import type { Repository } from '../workspace/repository.ts';

/** Pairs grow with the square of the branches, so a night with very many alike is not tried to the end. */
const MOST_PAIRS = 2000;

export interface Conflicts {
  found: { branches: [string, string]; files: string[] }[];
  /** Why there may be more. */
  caveat?: string;
}

/** Which of some runs' branches could not both be merged. Only those that change one file differently are tried. */
export async function conflictsBetween(repository: Repository, records: RunRecord[]): Promise<Conflicts> {
  if (records.length < 2) return { found: [] };
  try {
    const pairs = [...candidates(await versionsOf(repository, records))];
    const tried = pairs.slice(0, MOST_PAIRS);
    const files = await conflictsOf(
      repository,
      tried.map(([a, b]) => [headOf(a), headOf(b)]),
    );
    return {
      found: tried.flatMap(([a, b], at) =>
        files[at]?.length ? { branches: [a.branch, b.branch] as [string, string], files: files[at] } : [],
      ),
      caveat:
        pairs.length > MOST_PAIRS
          ? `Only the first ${MOST_PAIRS} pairs of overlapping branches were tried.`
          : undefined,
    };
  } catch {
    return { found: [], caveat: 'Conflicts could not be looked for. That needs git 2.39 or later.' };
  }
}

/** By path, and then by what the path became, the runs that changed it. */
async function versionsOf({ git }: Repository, records: RunRecord[]): Promise<Map<string, RunRecord[]>[]> {
  const input = records.map((record) => `${headOf(record)} ${record.base}\n`).join('');
  const fields = await git.fields(['diff-tree', '--stdin', '--always', '-r', '-z', '--raw', '--no-abbrev'], { input });
  const byPath = new Map<string, Map<string, RunRecord[]>>();
  let index = -1;
  for (let at = 0; at < fields.length; at += 1) {
    const field = fields[at] ?? '';
    const record = records[field.startsWith(':') ? index : ++index];
    if (!field.startsWith(':') || !record) continue;
    const file = fields[++at] ?? '';
    const versions = byPath.get(file) ?? new Map<string, RunRecord[]>();
    const blob = field.split(' ')[3] ?? '';
    byPath.set(file, versions.set(blob, (versions.get(blob) ?? []).concat(record)));
  }
  return [...byPath.values()];
}

function candidates(paths: Map<string, RunRecord[]>[]): Iterable<[RunRecord, RunRecord]> {
  const pairs = new Map<string, [RunRecord, RunRecord]>();
  for (const groups of paths.map((versions) => [...versions.values()])) {
    for (const [at, group] of groups.entries()) {
      for (const b of groups.slice(at + 1).flat()) {
        for (const a of group) pairs.set([a.id, b.id].sort().join(), [a, b]);
        if (pairs.size > MOST_PAIRS) return pairs.values();
      }
    }
  }
  return pairs.values();
}
