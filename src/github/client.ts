import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { retry } from '@octokit/plugin-retry';
import { throttling } from '@octokit/plugin-throttling';
import { Octokit } from '@octokit/rest';
import { type Dispatcher, fetch, type RequestInit, type Response } from 'undici';
import type { Environment } from '../config/schema.ts';
import { messageOf, UsageError } from '../errors.ts';
import type { Repository } from '../git/repository.ts';
import { dispatcherFor, proxyFor } from '../http.ts';
import { oneLine } from '../text/clip.ts';
import { fullNameOf, type RepoName } from './repo-name.ts';

const RATE_LIMIT_RETRIES = 3;
const LONGEST_WAIT_SECONDS = 900;
const REQUEST_TIMEOUT_MS = 60_000;
/** A URL, or `git@host:path`. */
const REMOTE = /^(?:\w+:\/\/)?(?:[^/@]+@)?(?<host>[^/:]+)(?::\d+\/|[:/])(?<path>.+?)(?:\.git)?\/?$/;

/** One repository on GitHub, and an API client for it. */
export interface GitHub {
  api: Octokit;
  name: RepoName;
  token?: string;
  /** The repository's web address. */
  url: string;
}

export function connect(name: RepoName, env: Environment): GitHub {
  const token = (env.GITHUB_TOKEN || env.GH_TOKEN)?.trim() || undefined;
  const baseUrl = env.GITHUB_API_URL?.replace(/\/+$/, '') || 'https://api.github.com';
  const shouldRetry = (seconds: number, _request: object, _api: object, retries: number) =>
    retries < RATE_LIMIT_RETRIES && seconds <= LONGEST_WAIT_SECONDS;
  const quiet = () => {};
  const proxy = proxyFor(new URL(baseUrl), env);
  const dispatcher = dispatcherFor({ proxy, idleMs: REQUEST_TIMEOUT_MS });
  const api = new (Octokit.plugin(retry, throttling))({
    auth: token,
    baseUrl,
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    throttle: { id: randomUUID(), onRateLimit: shouldRetry, onSecondaryRateLimit: shouldRetry },
    request: { fetch: (url: string, init: RequestInit) => send(url, init, dispatcher) },
  });
  const server = env.GITHUB_SERVER_URL || baseUrl.replace('//api.', '//').replace(/\/api\/v3$/, '');
  return { api, name, token, url: `${server}/${fullNameOf(name)}` };
}

/**
 * Retries once after a 403 or 429 with `Retry-After`. The throttling plugin recognises rate limits
 * by their wording, and would miss the others.
 */
async function send(url: string, init: RequestInit, dispatcher: Dispatcher): Promise<Response> {
  const attempt = () =>
    fetch(url, { ...init, dispatcher, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
  const response = await attempt();
  const seconds = Number(response.headers.get('retry-after') ?? Number.NaN);
  if (![403, 429].includes(response.status) || !(seconds <= LONGEST_WAIT_SECONDS)) return response;
  await response.body?.cancel();
  await sleep(seconds * 1000);
  return attempt();
}

/** The repository on GitHub that `origin` names. */
export function nameOnOrigin(
  { settings }: Repository,
  env: Environment,
  fallback?: RepoName,
): RepoName {
  const origin = settings.get('remote.origin.url');
  const { host, path } = REMOTE.exec(origin ?? '')?.groups ?? {};
  const [, owner, repo] = /^([\w.-]+)\/([\w.-]+)$/.exec(env.GITHUB_REPOSITORY || path || '') ?? [];
  const name = owner && repo ? { owner, repo } : fallback;
  if (!origin)
    throw new UsageError(
      'This repository has no remote called origin. Add the GitHub repository as origin.',
    );
  if (!name)
    throw new UsageError(
      'origin does not name a GitHub repository. Set GITHUB_REPOSITORY to owner/repo.',
    );
  checkHost(host, env);
  return name;
}

/** Connects to the repository that `origin` names. It requires a token, for pull requests. */
export function connectToOrigin(
  repository: Repository,
  env: Environment,
  fallback?: RepoName,
): GitHub {
  const github = connect(nameOnOrigin(repository, env, fallback), env);
  if (!github.token)
    throw new UsageError(
      'GITHUB_TOKEN is not set. Set it to a token that may write contents, issues and pull requests.',
    );
  return github;
}

/**
 * Prevents sending another server's token to github.com. A host without a dot is an SSH alias,
 * which could be any server, so it is allowed.
 */
export function checkHost(host: string | undefined, env: Environment): void {
  if (host?.includes('.') && !/(^|\.)github\.com(-|$)/i.test(host) && !env.GITHUB_API_URL)
    throw new UsageError(`${host} is not github.com. For GitHub Enterprise, set GITHUB_API_URL.`);
}

export const statusOf = (error: unknown): number | undefined =>
  error instanceof Error && 'status' in error && typeof error.status === 'number'
    ? error.status
    : undefined;

/**
 * Says why a call failed and what to change. `permission` is the one that the call needs, as
 * written in a workflow file.
 */
export function explainApiError(error: unknown, doing: string, permission: string): string {
  const status = statusOf(error);
  const message = oneLine(messageOf(error).replace(/ - https:\S+$/, ''), 300);
  const reply = status ? `${status} ${message}` : message;
  return `GitHub did not let the harness ${doing} (${reply}). ${remedy(status, message, permission)}`.trim();
}

function remedy(status: number | undefined, message: string, permission: string): string {
  if (status === 401) return 'The token has expired or is not valid: renew GITHUB_TOKEN.';
  if (status === 429 || /rate limit/i.test(message))
    return 'The rate limit outlasted the retries: try again later.';
  if (/not permitted to create/i.test(message)) {
    return 'Under Settings > Actions > General, turn on "Allow GitHub Actions to create and approve pull requests".';
  }
  if (/\bbase\b.*invalid/.test(message))
    return 'Push the branch that the run started from, which is its base.';
  if (status === 403 || /not accessible/.test(message))
    return `Give the token the permission "${permission}".`;
  if (status === 404)
    return `Check the name, and that GITHUB_TOKEN has the permission "${permission}".`;
  return status !== undefined && status < 500
    ? ''
    : 'It went on failing through the retries: try again later.';
}

/**
 * Turns a failed call into a `UsageError`. It is for calls made before any work starts, where a
 * failure points to the setup.
 */
export const orUsageError = <T>(call: Promise<T>, doing: string, permission: string): Promise<T> =>
  call.catch((error: unknown) => {
    throw error instanceof UsageError
      ? error
      : new UsageError(explainApiError(error, doing, permission), { cause: error });
  });

/** Whether an error from `orUsageError` says that the token may not make that call. */
export const isForbidden = ({ cause }: Error): boolean =>
  [401, 403, 404].includes(statusOf(cause) ?? 0) && !/rate limit/i.test(messageOf(cause));
