import http from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { isRecord, jsonIn } from '../../text/validate.ts';
import type { Endpoint } from '../endpoint.ts';
import { tunnel } from '../tunnel.ts';

/** The SDKs add headers from their own environment variables, whichever server they are pointed at. */
const SENT_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version'];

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
function transport({ key, idleMs, proxy }: Endpoint): typeof fetch {
  return async (url, init = {}) => {
    const target = new URL(String(url));
    const offered = [...new Headers(init.headers)].filter(([name]) => SENT_HEADERS.includes(name));
    const headers = {
      ...Object.fromEntries(offered),
      ...(key && { authorization: `Bearer ${key}` }),
    };
    const bounds = { signal: init.signal ?? undefined, timeout: idleMs };
    const socket = proxy ? await tunnel(proxy, target, bounds) : undefined;
    const options = {
      method: init.method,
      headers,
      ...bounds,
      ...(socket && { socket, agent: false }),
    };
    return new Promise<Response>((resolve, reject) => {
      let incoming: http.IncomingMessage | undefined;
      const request = (target.protocol === 'https:' ? https : http).request(
        target,
        options,
        (message) => {
          incoming = message;
          responseOf(message, init.method === 'POST').then(resolve, reject);
        },
      );
      request.on('timeout', () =>
        (incoming ?? request).destroy(new Error(`nothing arrived for ${idleMs / 1000} s`)),
      );
      request.on('error', reject).end(init.body);
    }).catch((error: unknown) => {
      socket?.destroy();
      throw error;
    });
  };
}

/** Servers shape their errors in ways that the SDKs lose or take for an empty stream, so each is put in the usual one. */
async function responseOf(message: http.IncomingMessage, wantsStream: boolean): Promise<Response> {
  const status = message.statusCode ?? 502;
  const headers = Object.entries(message.headers).map(([name, value]): [string, string] => [
    name,
    String(value),
  ]);
  if (status === 200 && !(wantsStream && /json|html/.test(message.headers['content-type'] ?? ''))) {
    return new Response(Readable.toWeb(message), { headers });
  }
  const body = await readText(message);
  if (status === 200 && /^data:/m.test(body)) return new Response(body, { headers });

  const [said] = [jsonIn(body)].flat();
  if (status >= 400) {
    const error = isRecord(said) ? said : { message: body || message.statusMessage };
    return Response.json({ error }, { status, headers });
  }
  const noStream = `an answer of ${status} that is no event stream, so check the base URL: ${body}`;
  const error =
    isRecord(said) && said.error ? said : { type: 'invalid_request_error', message: noStream };
  return new Response(`event: error\ndata: ${JSON.stringify({ error })}\n\n`);
}
