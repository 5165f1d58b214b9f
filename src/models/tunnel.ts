import http from 'node:http';
import https from 'node:https';
import { isIP, type Socket } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import { codeOf } from '../errors.ts';
import { ProviderError, type ProviderErrorKind, toProviderError } from './provider-error.ts';

/** Has a proxy connect to `target`. TLS then runs through the socket, so the proxy learns only the host and port. */
export function tunnel(
  proxy: string,
  target: URL,
  bounds: { timeout: number; signal?: AbortSignal },
): Promise<Socket> {
  const { auth, ...address } = addressOf(proxy);
  const path = `${target.hostname}:${target.port || 443}`;
  const credentials = auth && {
    'proxy-authorization': `Basic ${Buffer.from(auth).toString('base64')}`,
  };
  // Node would take the name for a proxy's own certificate from the `host` header.
  const servername = address.hostname && !isIP(address.hostname) ? address.hostname : '';
  const options = {
    ...address,
    ...bounds,
    method: 'CONNECT',
    path,
    headers: { host: path, ...credentials },
    servername,
  };

  return new Promise((resolve, reject) => {
    const fail = (kind: ProviderErrorKind, what: string) =>
      reject(new ProviderError(kind, `the proxy in HTTPS_PROXY ${what}`));
    const request = (address.protocol === 'https:' ? https : http).request({
      ...options,
      agent: false,
    });
    request.on('connect', ({ statusCode = 502 }, socket) => {
      if (statusCode === 200) return resolve(socket);
      socket.destroy();
      fail(
        statusCode >= 500 || statusCode === 429 ? 'transient' : 'invalid',
        `answered ${statusCode} for ${path}`,
      );
    });
    request.on('timeout', () =>
      request.destroy(new Error(`nothing arrived for ${bounds.timeout / 1000} s`)),
    );
    request
      .on('error', (error) =>
        fail(toProviderError(error).kind, `failed: ${error.message || codeOf(error)}`),
      )
      .end();
  });
}

function addressOf(proxy: string): http.RequestOptions {
  try {
    const url = new URL(proxy.includes('://') ? proxy : `http://${proxy}`);
    if (/^https?:$/.test(url.protocol)) return urlToHttpOptions(url);
  } catch {
    // The parser's error would quote the password.
  }
  throw new ProviderError(
    'invalid',
    'HTTPS_PROXY is not an http:// or https:// address: correct it, or set NO_PROXY',
  );
}
