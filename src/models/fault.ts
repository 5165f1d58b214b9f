import { messageOf } from '../errors.ts';
import type { Usage } from '../record/spend.ts';
import { oneLine } from '../text/clip.ts';
import { isRecord } from '../text/validate.ts';

/** `transient` and `rate-limit` are worth another try, `overflow` wants a smaller context, and the rest stop a run. */
export type FaultKind = 'transient' | 'rate-limit' | 'overflow' | 'quota' | 'key' | 'refusal' | 'invalid';

export class Fault extends Error {
  readonly kind: FaultKind;
  retryAfterMs?: number;
  /** What the provider had counted before the reply broke, where it said. */
  usage?: Usage;

  constructor(kind: FaultKind, message: string, usage?: Usage) {
    super(message);
    this.kind = kind;
    this.usage = usage;
  }
}

export const cutShort = (): Fault => new Fault('transient', 'the stream ended before the reply did');

const QUOTA_CODE = /insufficient_quota|billing_error|credit_balance|spend_limit|usage_limit/;
const REFUSAL_CODE = /policy|invalid_prompt|content_filter/;
// These faults have no code of their own on some servers. The patterns only ever see a provider's own error.
const QUOTA_TEXT = /^You have reached your specified|credit balance is too low/i;
const OVERFLOW_TEXT =
  /prompt is too long|context (window|length|size)|token count.*exceeds the maximum|^Request too large for/i;

/** Classifies an SDK's error, or an error object from inside a stream. */
export function faultOf(error: unknown): Fault {
  if (error instanceof Fault) return error;
  const outer: Record<string, unknown> = isRecord(error) ? error : {};
  const body = innermost(outer);
  const status = [outer.status, body.code].find((each) => typeof each === 'number');
  const codes = [body.type, body.code, isRecord(body.details) && body.details.error_code].join(' ');
  const said = typeof body.message === 'string' ? body.message : messageOf(error);
  const cause = outer.cause instanceof Error ? ` (${outer.cause.message})` : '';
  const fault = new Fault(kindOf(status, codes, said), oneLine(`${status ?? ''} ${said}${cause}`, 400));
  if (outer.headers instanceof Headers) fault.retryAfterMs = retryAfterMs(outer.headers);
  return fault;
}

/** The SDKs and servers wrap an error in up to two more. */
const innermost = (error: Record<string, unknown>): Record<string, unknown> =>
  isRecord(error.error) ? innermost(error.error) : error;

function kindOf(status: number | undefined, codes: string, message: string): FaultKind {
  if (status === 402 || QUOTA_CODE.test(codes) || (status === 400 && QUOTA_TEXT.test(message))) return 'quota';
  if (status === 401 || status === 403 || /authentication_error|permission_error|invalid_api_key/.test(codes))
    return 'key';
  if (status === 413 || /context_length_exceeded/.test(codes) || OVERFLOW_TEXT.test(message)) return 'overflow';
  if (status === 429 || /rate_limit|slow_down/.test(codes)) return 'rate-limit';
  if (REFUSAL_CODE.test(codes)) return 'refusal';
  if (status === undefined) return /invalid_request_error|not_found_error/.test(codes) ? 'invalid' : 'transient';
  return status >= 500 || status === 408 || status === 409 ? 'transient' : 'invalid';
}

function retryAfterMs(headers: Headers): number | undefined {
  const after = headers.get('retry-after') ?? '';
  const readings = [
    Number.parseFloat(headers.get('retry-after-ms') ?? ''),
    after ? Number(after) * 1000 : Number.NaN,
    Date.parse(after) - Date.now(),
  ];
  return readings.find((ms) => ms >= 0);
}
