import { UsageError } from '../errors.ts';
import type { BacklogEntry } from './entry.ts';

/**
 * Entries in the order they were read, each with its predecessors. An `after` name that matches no
 * entry is kept as a string.
 */
export type Backlog = ReadonlyMap<BacklogEntry, (BacklogEntry | string)[]>;

/** Resolves every `after`, and refuses a cycle. */
export function backlogOf(entries: BacklogEntry[]): Backlog {
  const named = (pick: (entry: BacklogEntry) => string[]) =>
    entries
      .toReversed()
      .flatMap((entry) => pick(entry).map((name) => [nameKey(name), entry] as const));
  const byName = new Map([
    ...named(({ aliases, label }) => [...aliases, label]),
    ...named(({ identity }) => [identity]),
  ]);
  const backlog = new Map(
    entries.map((entry) => [entry, entry.after.map((name) => byName.get(nameKey(name)) ?? name)]),
  );
  refuseCycles(backlog);
  return backlog;
}

export const nameKey = (name: string): string => name.replace(/^#|^\.\//, '').toLowerCase();

export const predecessors = (backlog: Backlog, entry: BacklogEntry): BacklogEntry[] =>
  (backlog.get(entry) ?? []).filter((each) => typeof each !== 'string');

function refuseCycles(backlog: Backlog): void {
  const visited = new Set<BacklogEntry>();
  const visit = (entry: BacklogEntry, trail: BacklogEntry[]) => {
    if (visited.has(entry)) return;
    if (trail.includes(entry)) {
      const cycle = [...trail.slice(trail.indexOf(entry)), entry]
        .map(({ identity }) => identity)
        .join(' after ');
      throw new UsageError(
        `These tickets wait for each other in a cycle: ${cycle}. Take one \`after\` out.`,
      );
    }
    for (const before of predecessors(backlog, entry)) visit(before, [...trail, entry]);
    visited.add(entry);
  };
  for (const entry of backlog.keys()) visit(entry, []);
}
