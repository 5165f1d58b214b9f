import { modelNameOf, providerOf, resolveProvider } from '../config/providers.ts';
import type { Config, Environment, Provider } from '../config/schema.ts';
import { type ConnectionOptions, proxyFor } from '../http.ts';

export interface Endpoint extends Provider, ConnectionOptions {
  key?: string;
  model: string;
}

/** Where a model is, and how to reach it. */
export function endpointOf(model: string, config: Config, env: Environment): Endpoint {
  const provider = resolveProvider(providerOf(model), config, env);
  const idleMs = config.limits.idleSeconds * 1000;
  return {
    ...provider,
    model: modelNameOf(model),
    idleMs,
    proxy: proxyFor(new URL(provider.baseUrl), env),
  };
}
