import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { isRetryable, type ProviderError, toProviderError } from './provider-error.ts';

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;

export interface RetryOptions {
  signal: AbortSignal;
  /** How long to go on trying. */
  patienceMs: number;
  /** Runs before every try, and may throw to prevent it. */
  before(): void;
  /** Told of every fault, with the wait if another try follows. */
  onFault(fault: ProviderError, waitMs?: number): void;
}

/** One process's calls to providers, and the only place that retries. What one call learns, every run heeds. */
export class RateLimiter {
  readonly #slots: LimitFunction;
  readonly #pausedUntil = new Map<string, number>();
  readonly #exhausted = new Map<string, ProviderError>();

  constructor(concurrency = Number.POSITIVE_INFINITY) {
    this.#slots = pLimit(concurrency);
  }

  /** Throws the last `ProviderError` when retrying cannot help, or has not helped in time. */
  async call<T>(
    provider: string,
    attempt: (signal: AbortSignal) => Promise<T>,
    { signal, patienceMs, before, onFault }: RetryOptions,
  ): Promise<T> {
    let deadline: number | undefined;
    for (let failures = 0; ; failures += 1) {
      const outcome = await this.#inTurn(provider, signal, async () => {
        before();
        const exhausted = this.#exhausted.get(provider);
        if (exhausted) throw exhausted;
        try {
          // The OpenAI SDK never removes its listener, so a run's signal would hold on to every request.
          return { value: await attempt(AbortSignal.any([signal])) };
        } catch (error) {
          const fault = toProviderError(error);
          deadline ??= Date.now() + patienceMs;
          const waitMs = signal.aborted
            ? undefined
            : waitAfter(fault, failures, deadline - Date.now());
          this.#learn(provider, fault, waitMs);
          return { fault, waitMs };
        }
      });
      if (!outcome.fault) return outcome.value;

      onFault(outcome.fault, outcome.waitMs);
      signal.throwIfAborted();
      if (outcome.waitMs === undefined) throw outcome.fault;
      await pause(outcome.waitMs, signal);
    }
  }

  /** Says which provider will answer no more calls, if one has said so. */
  exhaustion(): string | undefined {
    const [[provider, fault] = []] = this.#exhausted;
    return (
      fault &&
      (fault.kind === 'quota'
        ? `the quota at ${provider} is exhausted`
        : `${provider} does not accept the key`)
    );
  }

  /** Runs before the call's slot is free, so that the next one in line already knows. */
  #learn(provider: string, fault: ProviderError, waitMs = 0): void {
    if (fault.kind === 'quota' || fault.kind === 'key') this.#exhausted.set(provider, fault);
    if (fault.kind === 'rate-limit' || fault.retryAfterMs !== undefined) {
      this.#pausedUntil.set(
        provider,
        Math.max(this.#pausedUntil.get(provider) ?? 0, Date.now() + waitMs),
      );
    }
  }

  /** Waits out the provider's pause without holding a slot, and again if one began during the wait for a slot. */
  async #inTurn<T extends object>(
    provider: string,
    signal: AbortSignal,
    work: () => Promise<T>,
  ): Promise<T> {
    const left = () => (this.#pausedUntil.get(provider) ?? 0) - Date.now();
    for (;;) {
      // The extra moment keeps the waiting calls from all returning at once.
      if (left() > 0) await pause(left() + Math.random() * FIRST_WAIT_MS * 0.5, signal);
      const outcome = await this.#slots(() => {
        signal.throwIfAborted();
        return left() > 0 ? undefined : work();
      });
      if (outcome) return outcome;
    }
  }
}

function waitAfter(fault: ProviderError, failures: number, leftMs: number): number | undefined {
  const { retryAfterMs = 0 } = fault;
  if (!isRetryable(fault) || leftMs <= retryAfterMs) return undefined;
  const backoff =
    Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** failures) * (0.5 + Math.random() / 2);
  return Math.ceil(Math.max(retryAfterMs, Math.min(backoff, leftMs)));
}

const pause = (ms: number, signal: AbortSignal): Promise<void> =>
  sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
