import { setMaxListeners } from 'node:events';
import { agentCliOf } from '../config/agent-clis.ts';
import { providerOf } from '../config/providers.ts';
import { sideOf } from '../config/roles.ts';
import type { Config, Provider } from '../config/schema.ts';
import { RunStopped } from '../errors.ts';
import { memoize } from '../lazy.ts';
import type { Emit } from '../record/events.ts';
import { ModelAccount } from './account.ts';
import { watchingForCutPrompts } from './cut-prompts.ts';
import { endpointFinder } from './endpoint.ts';
import { Fallbacks } from './fallbacks.ts';
import type { KeyCommandOptions } from './key-command.ts';
import { type Meter, type ModelRequest, type Models, RestartContext } from './models.ts';
import { preflight } from './preflight.ts';
import { costOf } from './prices.ts';
import type { Opening, Protocol } from './protocols/protocol.ts';
import { withParsedArguments, withPlainRoot } from './protocols/tool-schemas.ts';
import { isAboutReasoning, isRetryable, ProviderError } from './provider-error.ts';
import type { RateLimiter } from './rate-limiter.ts';
import { droppingRefusedPictures } from './refused-pictures.ts';
import { stopMessage } from './stop-message.ts';

/** Each SDK takes a noticeable time to load, so it is loaded when first used. */
const PROTOCOLS: Record<Provider['api'], () => Promise<Protocol>> = {
  messages: async () => (await import('./protocols/messages.ts')).messages,
  responses: async () => (await import('./protocols/responses.ts')).responses,
  chat: async () => (await import('./protocols/chat.ts')).chat,
};

/** How long the lessons phase retries. It is optional, so it does not wait out an outage. */
const OPTIONAL_RETRY_MS = 3000;
/** How many fresh contexts one job gets because a provider rejected its history. */
const MAX_REJECTED_HISTORIES = 2;

/** The limits on model calls that all runs of a process share. */
export interface ModelLimits {
  rateLimiter: RateLimiter;
  /** Throws a `RunStopped` to prevent a call, as when a batch's budget is spent. */
  beforeCall?(): void;
}

export interface LiveModelOptions extends ModelLimits, KeyCommandOptions {
  config: Config;
  meter: Meter;
  emit: Emit;
  /** Closes the connections to the providers. */
  signal?: AbortSignal;
}

/** Models at real providers: metered, retried, and replaced by a fallback if they cannot go on. */
export function liveModels(options: LiveModelOptions): Models {
  const { config, env, rateLimiter, meter, beforeCall, emit, signal } = options;
  // Every connection listens to it, and an outage makes many.
  if (signal) setMaxListeners(0, signal);
  const endpointOf = endpointFinder(config, options);
  const fallbacks = new Fallbacks(config, env, meter);
  const rejectedHistories = new Map<string, number>();

  async function reach(model: string) {
    const cli = agentCliOf(model, config);
    if (cli) {
      const { connectCli } = await import('./clis/connect.ts');
      return {
        ...(await connectCli(cli, model, { config, env, emit, signal })),
        endpoint: undefined,
      };
    }
    const endpoint = endpointOf(model);
    const protocol = await PROTOCOLS[endpoint.api]();
    const start = protocol({ ...endpoint, signal });
    const watch = watchingForCutPrompts(model, emit);
    const startConversation = (opening: Opening) => watch(start(opening), opening);
    return { startConversation, endpoint, cost: await costOf(model, config) };
  }

  const connect = memoize(async (model: string) => {
    const { cost, ...reached } = await reach(model);
    return {
      ...reached,
      account: new ModelAccount(model, cost, options),
      withPictureFallback: droppingRefusedPictures(model, emit),
    };
  });

  function retryForMs(request: ModelRequest): number {
    if (sideOf(request.phase) === 'light') return OPTIONAL_RETRY_MS;
    const { fallbackSeconds, outageSeconds } = config.limits;
    return (fallbacks.choose(request).fallback ? fallbackSeconds : outageSeconds) * 1000;
  }

  /** A fresh context has no reasoning to send back, so the provider has none to reject. */
  function restartWithoutHistory(error: ProviderError, { phase, place }: ModelRequest) {
    const job = place ?? phase;
    const count = (rejectedHistories.get(job) ?? 0) + 1;
    if (!isAboutReasoning(error) || count > MAX_REJECTED_HISTORIES) return undefined;
    rejectedHistories.set(job, count);
    const message = `The provider rejected the earlier reasoning (${error.message}). A fresh context goes on.`;
    emit({ type: 'notice', message });
    return new RestartContext('lost', error.message);
  }

  function restartOnFallback(error: ProviderError, assignment: ModelRequest, model: string) {
    const isRefusal = error.kind === 'refusal';
    if (!isRefusal && !isRetryable(error)) return undefined;
    const { fallback, passedOver } = fallbacks.choose({ ...assignment, model });
    for (const message of passedOver) emit({ type: 'warning', message });
    if (!fallback) return undefined;
    fallbacks.takeOver(assignment, fallback);
    const trouble = isRefusal ? 'answered with a refusal' : 'is not answering';
    const message = `${model} ${trouble} (${error.message}). ${fallback} takes over.`;
    emit({ type: 'warning', message });
    return new RestartContext('fallback', error.message);
  }

  return {
    preflight: (signal) => preflight({ config, endpointOf, fallbacks, rateLimiter, emit, signal }),
    async open(assignment, opening) {
      const { phase } = assignment;
      const model = fallbacks.current(assignment);
      const { startConversation, withPictureFallback, account, endpoint } = await connect(model);
      const tools = opening.tools.map(withPlainRoot);
      const conversation = withPictureFallback(startConversation({ ...opening, tools }));
      let hasHistory = false;

      function endingAfter(error: ProviderError): Error {
        if (error.kind === 'overflow' || error.kind === 'lost')
          return new RestartContext(error.kind, error.message);
        return (
          (hasHistory ? restartWithoutHistory(error, assignment) : undefined) ??
          restartOnFallback(error, assignment, model) ??
          error.stop ??
          new RunStopped('stopped', stopMessage(error, model, endpoint))
        );
      }

      return {
        model,
        async close() {
          const usage = await conversation.close?.();
          return usage && account.charge(phase, usage);
        },
        async send(message, options) {
          try {
            const attempt = (signal: AbortSignal) =>
              conversation.send(message, { ...options, signal });
            const reply = await rateLimiter.call(providerOf(model), attempt, {
              signal: options.signal,
              retryForMs: retryForMs({ phase, model }),
              before() {
                account.check();
                beforeCall?.();
              },
              onError(error, waitMs) {
                if (error.usage) account.charge(phase, error.usage);
                if (waitMs !== undefined)
                  emit({ type: 'retry', model, cause: error.message, waitMs });
              },
            });
            hasHistory ||= !reply.cutOff;
            const calls = reply.calls.map((call) => withParsedArguments(call, tools));
            return { ...reply, calls, usage: account.charge(phase, reply.usage) };
          } catch (error) {
            throw error instanceof ProviderError ? endingAfter(error) : error;
          }
        },
      };
    },
  };
}
