import { modelNameOf, providerOf, resolveProvider } from '../config/providers.ts';
import type { Config, Environment, Provider } from '../config/schema.ts';

const LOOPBACK = /^((.+\.)?localhost|127(\.\d+){3}|\[::1\])$/;

export interface Endpoint extends Provider {
  key?: string;
  model: string;
  idleMs: number;
  /** As the environment gives it, so it may hold a password. */
  proxy?: string;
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

/** Plain HTTP never takes a proxy, which could read the key. */
function proxyFor({ protocol, hostname, port }: URL, env: Environment): string | undefined {
  if (protocol !== 'https:' || LOOPBACK.test(hostname)) return undefined;
  const names = [hostname.replace(/[[\]]/g, ''), hostname, `${hostname}:${port || 443}`];
  const covers = (entry: string) =>
    entry === '*' || names.some((name) => `.${name}`.endsWith(entry.replace(/^\*?\.?/, '.')));
  const isExempt = (env.no_proxy || env.NO_PROXY)
    ?.toLowerCase()
    .match(/[^\s,]+/g)
    ?.some(covers);
  return isExempt ? undefined : (env.https_proxy || env.HTTPS_PROXY)?.trim() || undefined;
}
