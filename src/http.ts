// How the harness connects to providers and to GitHub: directly, or through HTTPS_PROXY.
import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import { UsageError } from './errors.ts';

const LOOPBACK = /^((.+\.)?localhost|127(\.\d+){3}|\[::1\])$/;

export interface ConnectionOptions {
  /** As the environment gives it, so it may hold a password. */
  proxy?: string;
  /** A request fails after this long without a byte. */
  idleMs: number;
  /** Closes every connection, also one that is still being made. */
  signal?: AbortSignal;
}

/** The proxy for a URL, if any. Plain HTTP is never proxied: the proxy could read the key. */
export function proxyFor(
  { protocol, hostname, port }: URL,
  env: NodeJS.Dict<string>,
): string | undefined {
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

/** TLS runs through the proxy's tunnel, so the proxy learns only the host and the port. */
export function dispatcherFor({ proxy, idleMs, signal }: ConnectionOptions): Dispatcher {
  const timeout = Math.ceil(idleMs);
  const timeouts = { headersTimeout: timeout, bodyTimeout: timeout };
  const connect = { timeout, signal };
  if (!proxy) return new Agent({ ...timeouts, connect });
  return new ProxyAgent({
    ...timeouts,
    ...parseProxy(proxy),
    proxyTls: connect,
    requestTls: connect,
    clientFactory: (origin, options) => new Pool(origin, { ...options, ...timeouts }),
  });
}

function parseProxy(proxy: string): { uri: string; token?: string } {
  try {
    const url = new URL(proxy.includes('://') ? proxy : `http://${proxy}`);
    const credentials = decodeURIComponent(`${url.username}:${url.password}`);
    const token = url.username ? `Basic ${Buffer.from(credentials).toString('base64')}` : undefined;
    if (/^https?:$/.test(url.protocol)) return { uri: url.origin, token };
  } catch {
    // The parser's own error would quote the password.
  }
  throw new UsageError(
    'HTTPS_PROXY is not an http:// or https:// address: correct it, or set NO_PROXY',
  );
}
