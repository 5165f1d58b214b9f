import { randomUUID } from 'node:crypto';
import { retry } from '@octokit/plugin-retry';
import { throttling } from '@octokit/plugin-throttling';
import { Octokit } from '@octokit/rest';
import type { Environment } from '../config/schema.ts';
import { Mistake, messageOf } from '../errors.ts';
import { oneLine } from '../text/clip.ts';
import type { Repository } from '../workspace/repository.ts';

const RATE_LIMIT_RETRIES = 3;
const LONGEST_WAIT_SECONDS = 900;
const REQUEST_TIMEOUT_MS = 60_000;

export interface RepoName {
  owner: string;
  repo: string;
}

/** One repository on GitHub, and the way to it. */
export interface GitHub {
  api: Octokit;
  name: RepoName;
  token?: string;
  /** Where people browse it. */
  url: string;
}

export function connect(name: RepoName, env: Environment): GitHub {
  const token = (env.GITHUB_TOKEN || env.GH_TOKEN)?.trim() || undefined;
  const baseUrl = env.GITHUB_API_URL?.replace(/\/+$/, '') || 'https://api.github.com';
  const waitOut = (seconds: number, _request: object, _api: object, retries: number) =>
    retries < RATE_LIMIT_RETRIES && seconds <= LONGEST_WAIT_SECONDS;
  const quiet = () => {};
  const api = new (Octokit.plugin(retry, throttling))({
    auth: token,
    baseUrl,
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    throttle: { id: randomUUID(), onRateLimit: waitOut, onSecondaryRateLimit: waitOut },
    request: {
      fetch: (url: string, init: RequestInit) =>
        fetch(url, { ...init, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) }),
    },
  });
  const server = env.GITHUB_SERVER_URL || baseUrl.replace('//api.', '//').replace(/\/api\/v3$/, '');
  return { api, name, token, url: `${server}/${name.owner}/${name.repo}` };
}

/** The repository that `origin` is. Opening a pull request needs a token, so this insists on one. */
export function connectToOrigin({ settings }: Repository, env: Environment, fallback?: RepoName): GitHub {
  const origin = settings.get('remote.origin.url');
  const named =
    env.GITHUB_REPOSITORY || /^(?:\w+:\/\/[^/]+\/|[^/:]+:(?!\/))(.+?)(?:\.git)?\/?$/.exec(origin ?? '')?.[1];
  const [, owner, repo] = /^([\w.-]+)\/([\w.-]+)$/.exec(named ?? '') ?? [];
  const name = owner && repo ? { owner, repo } : fallback;
  if (!origin) throw new Mistake('This repository has no remote called origin. Add the GitHub repository as origin.');
  if (!name) throw new Mistake('origin does not name a GitHub repository. Set GITHUB_REPOSITORY to owner/repo.');
  const github = connect(name, env);
  if (!github.token)
    throw new Mistake('GITHUB_TOKEN is not set. Set it to a token that may write contents, issues and pull requests.');
  return github;
}

export const statusOf = (error: unknown): number | undefined =>
  error instanceof Error && 'status' in error && typeof error.status === 'number' ? error.status : undefined;

/** Says why a call failed and what to change. `permission` is the one that the call needs, as a workflow spells it. */
export function explain(error: unknown, doing: string, permission: string): string {
  const said = oneLine(messageOf(error).replace(/ - https:\S+$/, ''), 300);
  return `GitHub did not let the harness ${doing} (${[statusOf(error), said].filter(Boolean).join(' ')}). ${remedy(statusOf(error), said, permission)}`.trim();
}

function remedy(status: number | undefined, said: string, permission: string): string {
  if (status === 401) return 'The token has expired or is not valid: renew GITHUB_TOKEN.';
  if (status === 429 || /rate limit/i.test(said)) return 'The rate limit outlasted the retries: try again later.';
  if (/not permitted to create/i.test(said)) {
    return 'Under Settings > Actions > General, turn on "Allow GitHub Actions to create and approve pull requests".';
  }
  if (status === 403) return `Give the token the permission "${permission}".`;
  if (status === 404) return `Check the name, and that GITHUB_TOKEN has the permission "${permission}".`;
  return status === 422 ? '' : 'It went on failing through the retries: try again later.';
}

/** For calls made before any work: a failure is then a mistake in the set-up. */
export const orRefuse = <T>(call: Promise<T>, doing: string, permission: string): Promise<T> =>
  call.catch((error: unknown) => {
    throw error instanceof Mistake ? error : new Mistake(explain(error, doing, permission));
  });
