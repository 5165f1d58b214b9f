// Finds a wrong key, address or model name before anything has been paid for. Servers differ in
// what they tell at no cost, so only a certain fault refuses the run.
import { setMaxListeners } from 'node:events';
import { agentCliOf } from '../config/agent-clis.ts';
import { builtInOf } from '../config/providers.ts';
import { modelsOn } from '../config/roles.ts';
import type { Config } from '../config/schema.ts';
import { RunStopped, UsageError } from '../errors.ts';
import type { Emit } from '../record/events.ts';
import { listed } from '../text/clip.ts';
import { didYouMean } from '../text/suggest.ts';
import { type LookUp, lookUpModel } from './catalogue.ts';
import type { Endpoint } from './endpoint.ts';
import type { Fallbacks } from './fallbacks.ts';
import { costOf } from './prices.ts';
import { ProviderError, toProviderError } from './provider-error.ts';
import type { RateLimiter } from './rate-limiter.ts';
import { stopMessage, wrongAddress } from './stop-message.ts';

const LOOK_UP_MS = 10_000;
/** A key may be allowed to call models, and not to list them. */
const NOT_FOR_LISTING = /scope|permission|data action|not (allowed|authorized) to/i;
/** A phase of each side. */
const SIDES = [
  ['builder', 'implement'],
  ['reviewer', 'review'],
] as const;

interface Options {
  config: Config;
  endpointOf(model: string): Endpoint;
  fallbacks: Fallbacks;
  rateLimiter: RateLimiter;
  emit: Emit;
  signal: AbortSignal;
}

/**
 * Throws a `UsageError` for a builder or reviewer that cannot work as it is configured, and a
 * `RunStopped` for one whose server is not there and that has no fallback. Warns of the rest.
 */
export async function preflight(options: Options): Promise<void> {
  const { config, fallbacks, emit, signal } = options;
  const warn = (message: string) => emit({ type: 'warning', message });
  const needed = SIDES.flatMap(([side, phase]) =>
    modelsOn(side, config).map((model) => ({ phase, model })),
  );
  const usableFallbacks = config.models.fallback.filter((fallback) => {
    const obstacles = SIDES.map(([, phase]) => fallbacks.obstacleTo(fallback, phase));
    if (obstacles.includes(undefined)) return true;
    warn(`The fallback ${fallback} will be passed over, because ${obstacles[0]}.`);
    return false;
  });

  const models = [...new Set([...needed.map(({ model }) => model), ...usableFallbacks])];
  // Node keeps a socket in memory until its signal aborts, so these get a signal of their own.
  const connections = new AbortController();
  const own = AbortSignal.any([signal, connections.signal]);
  setMaxListeners(0, own);
  const diagnoses = await Promise.all(
    models
      .filter((model) => !agentCliOf(model, config))
      .map(async (model) => {
        const uses = needed.filter((each) => each.model === model);
        const diagnosis = await examine(model, uses.length > 0, { ...options, signal: own });
        return { model, uses, ...diagnosis };
      }),
  ).finally(() => connections.abort());
  signal.throwIfAborted();
  for (const { model, uses, problem, severity } of diagnoses) {
    if (!problem) continue;
    if (severity === 'wrong' && uses.length > 0) throw new UsageError(problem);
    if (severity === 'absent' && uses.some((use) => !fallbacks.choose(use).fallback))
      throw new RunStopped('stopped', problem);
    warn(uses.length > 0 ? problem : `The fallback ${model} may not work. ${problem}`);
  }
}

interface Diagnosis {
  problem?: string;
  /** `wrong` is a mistake in the config, and `absent` a server that is down or out of quota. */
  severity?: 'wrong' | 'absent' | 'doubtful';
}

async function examine(model: string, isNeeded: boolean, options: Options): Promise<Diagnosis> {
  const { config, rateLimiter, signal } = options;
  const endpoint = { ...options.endpointOf(model), idleMs: LOOK_UP_MS, signal };
  const attempt = (signal: AbortSignal) => lookUpModel(endpoint, signal).catch(throwIfCertain);
  try {
    const retryForMs = config.limits.fallbackSeconds * 1000;
    // A bad key that the rate limiter sees ends a whole batch, which a fallback's must not.
    const answer = await (isNeeded
      ? rateLimiter.call(endpoint.provider, attempt, { signal, retryForMs })
      : attempt(signal));
    return answer ? await diagnoseListing(answer, endpoint, config) : {};
  } catch (error) {
    if (!(error instanceof ProviderError)) throw error;
    return {
      problem: error.stop?.message ?? stopMessage(error, model, endpoint),
      severity: error.unreachable || error.kind === 'quota' ? 'absent' : 'wrong',
    };
  }
}

/** Throws an error that a paid request would meet too, and ignores any other. */
function throwIfCertain(thrown: unknown): undefined {
  const error = toProviderError(thrown);
  const { kind, status, message, unreachable } = error;
  const isBadKey = kind === 'key' && (error.stop || !NOT_FOR_LISTING.test(message));
  // A certificate or a proxy, since the server gave no status.
  const isBadRoute = kind === 'invalid' && status === undefined;
  if (isBadKey || isBadRoute || unreachable) throw error;
}

async function diagnoseListing(
  { found, others, betterBaseUrl }: LookUp,
  endpoint: Endpoint,
  config: Config,
): Promise<Diagnosis> {
  const { provider, model: name } = endpoint;
  if (betterBaseUrl) return { problem: wrongAddress(endpoint, betterBaseUrl), severity: 'wrong' };
  if (found !== 'no') return {};

  const hint = didYouMean(name, others) || (others.length > 0 && ` It has ${listed(others, 5)}.`);
  const problem = `${provider} does not list a model ${name}.${hint || ''}`;
  // A gateway may serve more than it lists, and a cloud lists models where a deployment is named.
  const cost = await costOf(`${provider}:${name}`, config);
  const isKnown = cost !== undefined && cost.source !== 'estimate';
  return isKnown || !builtInOf(provider, config)
    ? { problem, severity: 'doubtful' }
    : {
        problem: `${problem} If the name is right, add it under prices in the config.`,
        severity: 'wrong',
      };
}
