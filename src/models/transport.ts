import http from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import type { Endpoint } from './model.ts';

/** The SDKs add headers from their own environment variables, whichever server they are pointed at. */
const SENT_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version', 'anthropic-beta'];

/** What both SDKs are constructed with. Retries and timeouts belong to the harness. */
export const clientOptions = (endpoint: Endpoint) => ({
  baseURL: endpoint.baseUrl,
  // An explicit key stops the SDKs from looking for one elsewhere. `transport` sends the real one.
  apiKey: 'unused',
  maxRetries: 0,
  timeout: 2 ** 31 - 1,
  logLevel: 'off' as const,
  fetch: transport(endpoint),
});

/**
 * A `fetch` that sends this provider's key and no other, follows no redirect, and fails after `idleMs` without a
 * byte. Node's own would give up after five silent minutes, whatever the config says.
 */
function transport({ key, idleMs }: Endpoint): typeof fetch {
  return (url, init = {}) =>
    new Promise((resolve, reject) => {
      const target = new URL(String(url));
      const offered = [...new Headers(init.headers)].filter(([name]) => SENT_HEADERS.includes(name));
      const headers = { ...Object.fromEntries(offered), ...(key && { authorization: `Bearer ${key}` }) };
      const options = { method: init.method, headers, signal: init.signal ?? undefined, timeout: idleMs };
      let incoming: http.IncomingMessage | undefined;
      const request = (target.protocol === 'https:' ? https : http).request(target, options, (message) => {
        incoming = message;
        responseOf(message).then(resolve, reject);
      });
      request.on('timeout', () => (incoming ?? request).destroy(new Error(`nothing arrived for ${idleMs / 1000} s`)));
      request.on('error', reject).end(init.body);
    });
}

async function responseOf(message: http.IncomingMessage): Promise<Response> {
  const status = message.statusCode ?? 502;
  const headers = Object.entries(message.headers).map(([name, value]): [string, string] => [name, String(value)]);
  if (status === 200) return new Response(Readable.toWeb(message), { status, headers });
  // Gemini wraps its error in an array, which the SDK cannot read.
  const body = (await readText(message)).replace(/^\s*\[\s*(\{.*\})\s*\]\s*$/s, '$1');
  return new Response(body || null, { status, headers });
}
