const DAMPING = 0.85;
const ROUNDS = 30;

/**
 * Links as parallel typed arrays. Every round reads all of them, which is slower with objects
 * scattered over the heap.
 */
export interface Links {
  from: Uint32Array;
  to: Uint32Array;
  /** The probability that a random walk at `from` takes this link. */
  share: Float64Array;
}

/**
 * Personalised PageRank: the share of its time that a random walk along the links spends at each
 * node. With probability `1 - DAMPING`, or when it takes no link, the walk restarts at a node
 * chosen in proportion to `starts`.
 */
export function pageRank(starts: number[], links: Links): Float64Array {
  const total = starts.reduce((sum, start) => sum + start, 0);
  let ranks = Float64Array.from(starts, (start) => start / total);
  for (let round = 0; round < ROUNDS; round += 1) {
    const received = propagate(ranks, links, starts.length);
    const restartRank = 1 - DAMPING * received.reduce((sum, rank) => sum + rank, 0);
    ranks = received.map(
      (rank, node) => DAMPING * rank + (restartRank * (starts[node] ?? 0)) / total,
    );
  }
  return ranks;
}

/** How much rank the links bring to each of their `targets`. */
export function propagate(
  ranks: Float64Array,
  { from, to, share }: Links,
  targets: number,
): Float64Array {
  const received = new Float64Array(targets);
  for (let link = 0; link < share.length; link += 1) {
    const target = to[link] ?? 0;
    received[target] = (received[target] ?? 0) + (ranks[from[link] ?? 0] ?? 0) * (share[link] ?? 0);
  }
  return received;
}
