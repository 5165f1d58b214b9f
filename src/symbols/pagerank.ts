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
  let ranks = Float64Array.from(starts, (start) => start / total);
  for (let round = 0; round < ROUNDS; round += 1) {
    const carried = new Float64Array(starts.length);
    for (const { from, to, share } of links) carried[to] = (carried[to] ?? 0) + DAMPING * (ranks[from] ?? 0) * share;
    const afresh = 1 - carried.reduce((sum, rank) => sum + rank, 0);
    ranks = carried.map((rank, node) => rank + (afresh * (starts[node] ?? 0)) / total);
  }
  return ranks;
}
