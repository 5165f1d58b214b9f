import { expect, test } from 'vitest';
import type { ProviderErrorKind } from '../../src/models/provider-error.ts';
import { APIS } from '../support/models.ts';
import type { Api, Json } from '../support/protocols.ts';
import { framed, type Sender, sending, streaming, wire } from '../support/wire.ts';

const error = (status: number, type: string, more: Json = {}, headers?: Record<string, string>) =>
  sending(status, { error: { type, message: 'Oh no', ...more } }, headers);
const bad = (message: string, code?: string) =>
  error(400, 'invalid_request_error', { message, code });
const limited = (error_code: string) => error(429, 'rate_limit_error', { details: { error_code } });
const failed = (code: string) =>
  streaming({ type: 'response.failed', response: { error: { code, message: 'Oh no' } } });
const HTML = { 'content-type': 'text/html' };

/** What a server sends, the kind of error expected, and the text that the user must see. */
const CASES: Record<Api, [string, Sender, ProviderErrorKind, string?][]> = {
  messages: [
    ['a bad key', error(401, 'authentication_error'), 'key', '401 Oh no'],
    ['a billing error', error(402, 'billing_error'), 'quota'],
    ['a model that this key may not use', error(403, 'permission_error'), 'invalid'],
    ['an unknown model', error(404, 'not_found_error'), 'invalid'],
    ['a malformed request', bad('text content blocks must be non-empty'), 'invalid'],
    ['a ramp limit', limited('ramp_limit_exceeded'), 'rate-limit'],
    ['a tier spend cap', limited('enforced_spend_limit_reached'), 'quota'],
    ['a contract spend cap', limited('contract_spend_limit_reached'), 'quota'],
    [
      "the user's own spend limit",
      bad('You have reached your specified API usage limits.'),
      'quota',
    ],
    ['no credit', bad('Your credit balance is too low to go on.'), 'quota'],
    ['a long prompt', bad('prompt is too long: 9 tokens > 8 maximum'), 'overflow'],
    ['a large body', error(413, 'request_too_large'), 'overflow'],
    ['a server error', error(500, 'api_error'), 'transient'],
    ['a timeout', error(504, 'timeout_error'), 'transient'],
    ['an overload', error(529, 'overloaded_error'), 'transient'],
    [
      'an overload in the stream',
      streaming({ type: 'error', error: { type: 'overloaded_error' } }),
      'transient',
    ],
    [
      'a rate limit in the stream',
      streaming({ type: 'error', error: { type: 'rate_limit_error' } }),
      'rate-limit',
    ],
    [
      'a web page',
      sending(200, '<p>Sign in</p>', HTML),
      'invalid',
      'check the base URL: <p>Sign in',
    ],
  ],
  responses: [
    ['a bad key', error(401, 'invalid_request_error', { code: 'invalid_api_key' }), 'key'],
    ['a rate limit', error(429, 'tokens', { code: 'rate_limit_exceeded' }), 'rate-limit'],
    [
      'a rate limit that speaks of context',
      error(429, 'tokens', { message: 'Mind the context length' }),
      'rate-limit',
    ],
    ['no quota', error(429, 'insufficient_quota'), 'quota'],
    ['no credit', error(429, '', { code: 'credit_balance_exhausted' }), 'quota'],
    ['a project spend limit', error(429, '', { code: 'project_spend_limit_exceeded' }), 'quota'],
    ['a usage limit', error(429, '', { code: 'organization_usage_limit_exceeded' }), 'quota'],
    [
      "a request above a minute's tokens",
      error(429, 'tokens', { message: 'Request too large for x' }),
      'overflow',
    ],
    [
      'an overload',
      error(503, 'service_unavailable_error', { code: 'server_is_overloaded' }),
      'transient',
    ],
    ['a long prompt', bad('No.', 'context_length_exceeded'), 'overflow'],
    [
      'a flat error event',
      streaming({ type: 'error', code: 'slow_down', message: 'Oh no' }),
      'rate-limit',
      'Oh no',
    ],
    [
      'a nested error event',
      streaming({ type: 'error', error: { code: 'context_length_exceeded' } }),
      'overflow',
    ],
    ['a failed response', failed('server_error'), 'transient', 'Oh no'],
    ['a response failed for quota', failed('insufficient_quota'), 'quota'],
    ['a response failed for its prompt', failed('invalid_prompt'), 'refusal'],
    ['a response failed by policy', failed('bio_policy'), 'refusal'],
    [
      'a filtered response',
      streaming({
        type: 'response.incomplete',
        response: { incomplete_details: { reason: 'content_filter' } },
      }),
      'refusal',
    ],
  ],
  chat: [
    [
      'an error in an array',
      sending(400, [{ error: { message: 'The input token count (9) exceeds the maximum' } }]),
      'overflow',
    ],
    [
      'an error with no wrapper',
      sending(400, { object: 'error', message: 'maximum context length is 8' }),
      'overflow',
    ],
    [
      'an error that is only words',
      sending(404, { error: 'no such model' }),
      'invalid',
      '404 no such model',
    ],
    [
      'an error from behind a router',
      error(400, '', { metadata: { raw: 'prompt is too long' } }),
      'overflow',
    ],
    [
      'an error of the wrong content type',
      error(402, '', {}, { 'content-type': 'application/octet-stream' }),
      'quota',
    ],
    [
      'a status inside the stream',
      streaming({ error: { code: 402, message: 'Oh no' } }),
      'quota',
      '402 Oh no',
    ],
    ['an error under a 200', error(200, '', { code: 503 }), 'transient', '503 Oh no'],
    [
      'any other JSON under a 200',
      sending(200, { base_resp: { status_msg: 'no funds' } }),
      'invalid',
      'no funds',
    ],
    [
      'an overflow under a 200',
      sending(200, { base_resp: { status_msg: 'context window exceeds limit' } }),
      'overflow',
    ],
    [
      "a proxy's error page",
      sending(502, '<h1>Bad gateway</h1>', HTML),
      'transient',
      '502 <h1>Bad',
    ],
    ['an error with no body', sending(503, ''), 'transient', '503 Service Unavailable'],
    [
      'a redirect, which is not followed',
      sending(307, '', { location: '/elsewhere' }),
      'invalid',
      '307',
    ],
    [
      'a reply that ends in error',
      streaming({ choices: [{ finish_reason: 'error' }] }),
      'transient',
    ],
  ],
};

for (const api of APIS) {
  test.each(CASES[api].map(([name, sender, kind, words = '']) => ({ name, sender, kind, words })))(
    `${api}: $name is $kind`,
    async ({ sender, kind, words }) => {
      const { fault, bodies } = await wire(api);
      expect(await fault(sender)).toMatchObject({ kind, message: expect.stringContaining(words) });
      expect(bodies).toHaveLength(1);
    },
  );

  test(`${api}: silence, a reset and a server that is down are transient`, async () => {
    const opened: Sender = (response) => response.writeHead(200).write(': hello\n\n');
    const silent = {
      kind: 'transient',
      message: expect.stringContaining('nothing arrived within limits.idleSeconds'),
    };
    const impatient = await wire(api, { idleMs: 50 });
    expect(await impatient.fault(() => {})).toMatchObject(silent);
    expect(await impatient.fault(opened)).toMatchObject(silent);

    const { fault, close } = await wire(api);
    expect(
      (
        await fault((response) =>
          response.writeHead(200).write('data: {', () => response.destroy()),
        )
      ).kind,
    ).toBe('transient');
    close();
    expect(await fault(opened)).toMatchObject({
      kind: 'transient',
      message: expect.stringContaining('ECONNREFUSED'),
    });
  });
}

test('a key that is not a valid header value is reported as a bad key', async () => {
  const { fault } = await wire('messages', { key: 'pasted\nin two lines' });
  expect((await fault(streaming())).kind).toBe('key');
});

test('a stream is read even if it is labelled as JSON', async () => {
  const { send } = await wire('chat');
  const stream = framed([{ choices: [{ delta: { content: 'Yes.' }, finish_reason: 'stop' }] }]);
  expect((await send(sending(200, stream))).text).toBe('Yes.');
});

test('retry-after is read as seconds, milliseconds or a date', async () => {
  const { fault } = await wire('responses');
  const wait = async (headers: Record<string, string>) =>
    (await fault(error(429, '', {}, headers))).retryAfterMs;
  expect(await wait({ 'retry-after': '90' })).toBe(90_000);
  expect(await wait({ 'retry-after': '1', 'retry-after-ms': '250' })).toBe(250);
  expect(
    await wait({ 'retry-after': new Date(Date.now() + 3_600_000).toUTCString() }),
  ).toBeGreaterThan(3_000_000);
  expect(await wait({ 'retry-after': 'soon' })).toBeUndefined();
});
