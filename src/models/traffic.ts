import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { Fault, faultOf } from './fault.ts';

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;

export interface Retrying {
  signal: AbortSignal;
  /** How long to go on trying. */
  patienceMs: number;
  /** Runs before every try, and may throw to prevent it. */
  before(): void;
  /** Told of every fault, with the wait if another try follows. */
  onFault(fault: Fault, waitMs?: number): void;
}

/** One process's calls to providers, and the only place that retries. What one call learns, every run heeds. */
export class Traffic {
  readonly #slots: LimitFunction;
  readonly #pausedUntil = new Map<string, number>();
  readonly #exhausted = new Map<string, Fault>();

  constructor(concurrency = Number.POSITIVE_INFINITY) {
    this.#slots = pLimit(concurrency);
  }

  /** Throws the last `Fault` when retrying cannot help, or has not helped in time. */
  async call<T>(
    provider: string,
    attempt: () => Promise<T>,
    { signal, patienceMs, before, onFault }: Retrying,
  ): Promise<T> {
    let deadline: number | undefined;
    for (let failures = 0; ; failures += 1) {
      await this.#waitOutPause(provider, signal);
      const outcome = await this.#slots(() => {
        signal.throwIfAborted();
        before();
        const exhausted = this.#exhausted.get(provider);
        if (exhausted) throw exhausted;
        return attempt().then((value) => ({ value }), faultOf);
      });
      if (!(outcome instanceof Fault)) return outcome.value;

      deadline ??= Date.now() + patienceMs;
      const waitMs = waitAfter(outcome, failures, deadline - Date.now());
      onFault(outcome, signal.aborted ? undefined : waitMs);
      signal.throwIfAborted();
      if (outcome.kind === 'quota' || outcome.kind === 'key') this.#exhausted.set(provider, outcome);
      if (waitMs === undefined) throw outcome;
      if (outcome.kind === 'rate-limit' || outcome.retryAfterMs !== undefined) {
        this.#pausedUntil.set(provider, Math.max(this.#pausedUntil.get(provider) ?? 0, Date.now() + waitMs));
      } else await pause(waitMs, signal);
    }
  }

  async #waitOutPause(provider: string, signal: AbortSignal): Promise<void> {
    const left = () => (this.#pausedUntil.get(provider) ?? 0) - Date.now();
    // The extra moment keeps the waiting calls from all returning at once.
    while (left() > 0) await pause(left() + Math.random() * FIRST_WAIT_MS * 0.5, signal);
  }
}

function waitAfter({ kind, retryAfterMs = 0 }: Fault, failures: number, leftMs: number): number | undefined {
  if ((kind !== 'transient' && kind !== 'rate-limit') || leftMs <= retryAfterMs) return undefined;
  const backoff = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** failures) * (0.5 + Math.random() / 2);
  return Math.ceil(Math.max(retryAfterMs, Math.min(backoff, leftMs)));
}

const pause = (ms: number, signal: AbortSignal): Promise<void> =>
  sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
