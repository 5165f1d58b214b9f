const DAMPING = 0.85;
const ROUNDS = 30;

export interface Link {
  from: number;
  to: number;
  weight: number;
}

/**
 * The share of its time that a walk along the links spends at each node. It starts afresh now and then, and at each
 * dead end, at a node chosen in proportion to `starts`.
 */
export function pageRank(starts: number[], links: Link[]): number[] {
  const total = starts.reduce((sum, start) => sum + start, 0);
  const outflow = starts.map(() => 0);
  for (const { from, weight } of links) outflow[from] = (outflow[from] ?? 0) + weight;
  let ranks = starts.map((start) => start / total);
  for (let round = 0; round < ROUNDS; round += 1) {
    const carried = starts.map(() => 0);
    for (const { from, to, weight } of links)
      carried[to] = (carried[to] ?? 0) + (DAMPING * (ranks[from] ?? 0) * weight) / (outflow[from] ?? 1);
    const afresh = 1 - carried.reduce((sum, rank) => sum + rank, 0);
    ranks = carried.map((rank, node) => rank + (afresh * (starts[node] ?? 0)) / total);
  }
  return ranks;
}
