import { Mistake } from '../errors.ts';
import { digest } from '../text/digest.ts';
import type { Entry } from './entry.ts';

const UNSET = 1e6;
const RANKS: [RegExp, number][] = [
  [/^(blocker|critical|highest|urgent)/i, 1],
  [/^(high|major)/i, 2],
  [/^(medium|normal)/i, 3],
  [/^(lowest|trivial)/i, UNSET + 2],
  [/^(low|minor)/i, UNSET + 1],
];

/** Lower goes first: `1`, `P1` or `Highest`, then no priority, then `Low`. */
export function rankOf({ priority = '' }: Pick<Entry, 'priority'>): number {
  const number = /^p?(-?\d+(\.\d+)?)/i.exec(priority)?.[1];
  return number ? Number(number) : (RANKS.find(([words]) => words.test(priority))?.[1] ?? UNSET);
}

/** Each entry's predecessors. A name that no entry answers to stays a name. */
export type Links = Map<Entry, (Entry | string)[]>;

export const nameKey = (name: string): string => name.replace(/^#|^\.\//, '').toLowerCase();

/** Resolves every `after`, and refuses a cycle. */
export function link(entries: Entry[]): Links {
  const named = (pick: (entry: Entry) => string[]) =>
    entries.toReversed().flatMap((entry) => pick(entry).map((name) => [nameKey(name), entry] as const));
  const byName = new Map([
    ...named(({ aliases, label }) => [...aliases, label]),
    ...named(({ identity }) => [identity]),
  ]);
  const links: Links = new Map(
    entries.map((entry) => [entry, entry.after.map((name) => byName.get(nameKey(name)) ?? name)]),
  );

  const clear = new Set<Entry>();
  const visit = (entry: Entry, trail: Entry[]) => {
    if (clear.has(entry)) return;
    if (trail.includes(entry)) {
      const cycle = [...trail.slice(trail.indexOf(entry)), entry].map(({ identity }) => identity).join(' after ');
      throw new Mistake(`These tickets wait for each other in a cycle: ${cycle}. Take one \`after\` out.`);
    }
    for (const before of predecessors(links, entry)) visit(before, [...trail, entry]);
    clear.add(entry);
  };
  for (const entry of entries) visit(entry, []);
  return links;
}

export const predecessors = (links: Links, entry: Entry): Entry[] =>
  (links.get(entry) ?? []).filter((each) => typeof each !== 'string');

export interface Shard {
  /** From 1. */
  index: number;
  of: number;
}

/** A runner's part of a backlog. It depends on no other ticket, except that a chain goes with its first one. */
export function inShard(links: Links, { index, of }: Shard): Entry[] {
  const leader = new Map<Entry, Entry>();
  const leaderOf = (entry: Entry): Entry => {
    const next = leader.get(entry);
    return next ? leaderOf(next) : entry;
  };
  // Where chains join, the first ticket whose identity sorts first leads them all.
  const order = (entry: Entry) => `${predecessors(links, entry).length > 0 ? 1 : 0}${entry.identity}`;
  for (const entry of links.keys()) {
    for (const before of predecessors(links, entry)) {
      const [a, b] = [leaderOf(entry), leaderOf(before)];
      if (order(a) < order(b)) leader.set(b, a);
      else if (a !== b) leader.set(a, b);
    }
  }
  return [...links.keys()].filter(
    (entry) => Number.parseInt(digest(leaderOf(entry).identity).slice(0, 8), 16) % of === index - 1,
  );
}
