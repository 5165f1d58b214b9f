import {
  modelNameOf,
  providerOf,
  type ResolvedProvider,
  resolveProvider,
} from '../config/providers.ts';
import type { Config } from '../config/schema.ts';
import { type ConnectionOptions, proxyFor } from '../http.ts';
import { memoize } from '../lazy.ts';
import { type KeyCommandOptions, type KeySource, keyCommand } from './key-command.ts';

/** Where a model is, and how to reach it. */
export interface Endpoint extends ResolvedProvider, ConnectionOptions {
  provider: string;
  model: string;
  keyFromCommand?: KeySource;
}

/** Finds the endpoints of a config's models. */
export function endpointFinder(
  config: Config,
  options: KeyCommandOptions,
): (model: string) => Endpoint {
  const { env } = options;
  const serverOf = memoize((provider: string) => {
    const settings = resolveProvider(provider, config, env);
    const command = settings.keyCommand;
    return {
      ...settings,
      provider,
      keyFromCommand: command ? keyCommand(provider, command, options) : undefined,
      idleMs: config.limits.idleSeconds * 1000,
      proxy: proxyFor(new URL(settings.baseUrl), env),
    };
  });
  return (model) => ({ ...serverOf(providerOf(model)), model: modelNameOf(model) });
}

/** The address for a message: without a login or a query, either of which may hold a secret. */
export function addressOf({ baseUrl }: Pick<Endpoint, 'baseUrl'>): string {
  const { origin, pathname } = new URL(baseUrl);
  return (origin + pathname).replace(/\/+$/, '');
}
