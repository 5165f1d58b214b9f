const MIN_LIMIT_MS = 30_000;
const FACTOR = 10;

/** What is known of how long a command should take. */
export interface ExpectedTime {
  /** How long it took on a similar tree, where the build caches may have been warm. */
  usualMs: number;
  /** How long the checks took at the base, with whatever they had to build. */
  baselineMs?: number;
}

/**
 * Decides when to stop a check that seems to hang, before `limits.commandSeconds` have passed. No
 * clock can tell a hang from a slow build, so such a stop shows nothing, and the check gets its full
 * time when it is asked for on the same tree again.
 */
export class EarlyStops {
  readonly #stopped = new Set<string>();
  /** The longest that a stopped check turned out to need. */
  #slowestMs = 0;

  /** Infinite for a check that has been stopped on this tree before. */
  limitFor(command: string, tree: string, { usualMs, baselineMs = 0 }: ExpectedTime): number {
    if (this.#stopped.has(`${tree} ${command}`)) return Infinity;
    return Math.max(MIN_LIMIT_MS, usualMs * FACTOR) + Math.max(baselineMs, this.#slowestMs);
  }

  noteStop(command: string, tree: string): void {
    this.#stopped.add(`${tree} ${command}`);
  }

  /** If a check that was stopped ends by itself, it was only slow, and later checks may be too. */
  noteEnd(command: string, tree: string, ms: number): void {
    if (this.#stopped.has(`${tree} ${command}`)) this.#slowestMs = Math.max(this.#slowestMs, ms);
  }
}
