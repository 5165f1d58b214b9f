const DAMPING = 0.85;
const ROUNDS = 30;

/** One column to a field: every round walks all of them, and objects would be scattered over the heap. */
export interface Links {
  from: Uint32Array;
  to: Uint32Array;
  /** The chance that a walk at `from` takes this link. */
  share: Float64Array;
}

/**
 * The part of its time that a walk along the links spends at each node. Now and then, and whenever it takes no link,
 * it starts afresh at a node chosen in proportion to `starts`.
 */
export function pageRank(starts: number[], links: Links): Float64Array {
  const total = starts.reduce((sum, start) => sum + start, 0);
  let ranks = Float64Array.from(starts, (start) => start / total);
  for (let round = 0; round < ROUNDS; round += 1) {
    const carried = carry(ranks, links, starts.length);
    const afresh = 1 - DAMPING * carried.reduce((sum, rank) => sum + rank, 0);
    ranks = carried.map((rank, node) => DAMPING * rank + (afresh * (starts[node] ?? 0)) / total);
  }
  return ranks;
}

/** How much rank the links bring to each of their `targets`. */
export function carry(
  ranks: Float64Array,
  { from, to, share }: Links,
  targets: number,
): Float64Array {
  const carried = new Float64Array(targets);
  for (let link = 0; link < share.length; link += 1) {
    const target = to[link] ?? 0;
    carried[target] = (carried[target] ?? 0) + (ranks[from[link] ?? 0] ?? 0) * (share[link] ?? 0);
  }
  return carried;
}
