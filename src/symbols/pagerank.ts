const DAMPING = 0.85;
const ROUNDS = 30;

export interface Link {
  from: number;
  to: number;
  /** The chance that a walk at `from` takes this link. */
  share: number;
}

/**
 * The part of its time that a walk along the links spends at each node. Now and then, and whenever it takes no link,
 * it starts afresh at a node chosen in proportion to `starts`.
 */
export function pageRank(starts: number[], links: Link[]): Float64Array {
  const total = starts.reduce((sum, start) => sum + start, 0);
  // Every round reads every link. Packed, they stay in the processor's cache also for a large repository.
  const [from, to, share] = [
    new Uint32Array(links.length),
    new Uint32Array(links.length),
    new Float64Array(links.length),
  ];
  for (const [at, link] of links.entries()) [from[at], to[at], share[at]] = [link.from, link.to, link.share];
  let ranks = Float64Array.from(starts, (start) => start / total);
  for (let round = 0; round < ROUNDS; round += 1) {
    const carried = new Float64Array(starts.length);
    for (let at = 0; at < links.length; at += 1) {
      const node = to[at] ?? 0;
      carried[node] = (carried[node] ?? 0) + DAMPING * (ranks[from[at] ?? 0] ?? 0) * (share[at] ?? 0);
    }
    const afresh = 1 - carried.reduce((sum, rank) => sum + rank, 0);
    ranks = carried.map((rank, node) => rank + (afresh * (starts[node] ?? 0)) / total);
  }
  return ranks;
}
