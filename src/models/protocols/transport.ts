import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { type Dispatcher, request } from 'undici';
import { dispatcherFor } from '../../http.ts';
import { lazy } from '../../lazy.ts';
import { LONGEST_TIMER_MS } from '../../process/start.ts';
import { isRecord, tryParseJson } from '../../text/validate.ts';
import type { Endpoint } from '../endpoint.ts';
import { ProviderError, toConnectionError } from '../provider-error.ts';

/**
 * The only SDK headers that are sent. The SDKs add others from their own environment variables,
 * whichever server they are pointed at.
 */
const SENT_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version'];

/** What both SDKs are constructed with. Retries and timeouts belong to the harness. */
export const clientOptions = (endpoint: Endpoint) => ({
  // The SDKs would put the path after a query. `transport` adds that again.
  baseURL: endpoint.baseUrl.replace(/[?#].*/, ''),
  // An explicit key stops the SDKs from looking for one elsewhere. `transport` sends the real one.
  apiKey: 'unused',
  maxRetries: 0,
  timeout: LONGEST_TIMER_MS,
  logLevel: 'off' as const,
  fetch: transport(endpoint),
});

/** A `fetch` that sends this provider's key and headers and no other's, and follows no redirect. */
function transport(endpoint: Endpoint): typeof fetch {
  const { keyFromCommand, proxy } = endpoint;
  const { search } = new URL(endpoint.baseUrl);
  const dispatcher = lazy(() => dispatcherFor(endpoint));
  return async (address, { method = 'GET', headers, body, signal } = {}) => {
    const offered = [...new Headers(headers)].filter(([name]) => SENT_HEADERS.includes(name));
    const sendWith = async (key: string | undefined) => {
      const answer = await request(`${address}${search}`, {
        method,
        headers: { ...Object.fromEntries(offered), ...ownHeaders(endpoint, key) },
        body: body?.toString(),
        signal,
        dispatcher: dispatcher(),
      });
      return responseOf(answer, method === 'POST');
    };
    try {
      const key = (await keyFromCommand?.({ signal })) ?? endpoint.key;
      const response = await sendWith(key);
      if (!keyFromCommand || ![401, 403].includes(response.status)) return response;
      const renewed = await keyFromCommand({ signal, rejected: key });
      return renewed === key ? response : await sendWith(renewed);
    } catch (error) {
      throw toConnectionError(error, { proxied: proxy !== undefined });
    }
  };
}

function ownHeaders({ keyHeader, headers }: Endpoint, key?: string): Record<string, string> {
  const name = keyHeader?.toLowerCase() ?? 'authorization';
  const all: Record<string, string> = {
    ...(key && { [name]: name === 'authorization' ? `Bearer ${key}` : key }),
    ...headers,
  };
  const isBad = ([header, value]: [string, string]) =>
    !/^[\w.-]+$/.test(header) || /[^\t -~\x80-\xff]/.test(value);
  const [bad] = Object.entries(all).find(isBad) ?? [];
  if (bad === undefined) return all;
  const problem = 'contains a character that is not allowed in an HTTP header';
  throw bad === name
    ? new ProviderError('key', `it ${problem}`)
    : new ProviderError('invalid', `"${bad}" ${problem}`);
}

/**
 * Converts an answer to a `Response`, with any error in the shape that the SDKs expect. Given
 * another shape, they lose the message or see an empty stream.
 */
async function responseOf(
  answer: Dispatcher.ResponseData,
  wantsStream: boolean,
): Promise<Response> {
  const status = answer.statusCode;
  const headers = new Headers(
    Object.entries(answer.headers).map(([name, value]) => [name, String(value)]),
  );
  if (status === 200 && !(wantsStream && /json|html/.test(headers.get('content-type') ?? '')))
    return new Response(Readable.toWeb(answer.body), { headers });
  const body = await answer.body.text();
  if (status === 200 && /^data:/m.test(body)) return new Response(body, { headers });

  const [parsed] = [tryParseJson(body)].flat();
  if (status >= 400) {
    const error = isRecord(parsed) ? parsed : { message: body || STATUS_CODES[status] };
    return Response.json({ error }, { status, headers });
  }
  const noStream = `an answer of ${status} that is no event stream, so check the base URL: ${body}`;
  const error =
    isRecord(parsed) && parsed.error
      ? parsed
      : { type: 'invalid_request_error', message: noStream };
  return new Response(`event: error\ndata: ${JSON.stringify({ error })}\n\n`);
}
