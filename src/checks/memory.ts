import { EarlyStops } from './early-stops.ts';
import type { Runs } from './verdict.ts';

/** What checks did on each tree, so that a run never waits for the same answer twice. */
export class CheckMemory {
  readonly #runs = new Map<string, Remembered>();
  /** The commands that have been found to need running in parts. */
  readonly inParts = new Set<string>();
  readonly earlyStops = new EarlyStops();

  get(command: string, tree: string): Remembered | undefined {
    return this.#runs.get(`${tree} ${command}`);
  }

  set(command: string, tree: string, runs: Remembered): void {
    this.#runs.set(`${tree} ${command}`, runs);
  }

  clear(): void {
    this.#runs.clear();
  }
}

export interface Remembered extends Runs {
  /** How many of the checks that build something had run before it. */
  buildCount: number;
  /** How long its runs took together. */
  ms: number;
  /** The limit that it was stopped at, if that was less than a command's full time. */
  stoppedAtMs?: number;
}
