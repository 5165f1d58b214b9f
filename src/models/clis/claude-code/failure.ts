import { type ProviderErrorKind, toProviderError } from '../../provider-error.ts';
import type { Failure } from '../driver.ts';
import type { RateLimit, Result } from './messages.ts';

/** By the `error` of the message in which the CLI reports a failure. */
const KINDS: Record<string, ProviderErrorKind> = {
  authentication_failed: 'key',
  oauth_org_not_allowed: 'key',
  cloud_credential_error: 'key',
  billing_error: 'quota',
  overloaded: 'transient',
  server_error: 'transient',
};

/** Why a turn failed. `error` and `limit` are the last of each that the turn reported. */
export function failureOf(result: Result, error = '', limit?: RateLimit): Failure {
  const { api_error, api_error_status: status, terminal_reason: reason } = result;
  const message = result.result || result.errors.join(' ') || (reason ?? 'no reason given');
  if (reason === 'prompt_too_long' || reason === 'blocking_limit')
    return { kind: 'overflow', message };

  // A short-lived rate limit is `rejected` too, but has no reset time.
  const resetsAt = limit?.status === 'rejected' ? limit.resetsAt : undefined;
  const isLimited = error === 'rate_limit' && resetsAt !== undefined && !limit?.isUsingOverage;
  if (isLimited || api_error === 'usage_limit_reached')
    return { kind: 'usage-limit', message, resetsAt };

  const asFromTheApi = {
    status,
    type: result.api_error_type,
    code: result.api_error_code,
    message,
  };
  return {
    kind: KINDS[error] ?? (status ? toProviderError(asFromTheApi).kind : 'invalid'),
    message,
  };
}
