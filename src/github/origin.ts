import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../config/schema.ts';
import { messageOf } from '../errors.ts';
import { oneLine } from '../text/clip.ts';
import type { Repository } from '../workspace/repository.ts';
import type { GitHub } from './client.ts';

const TRIES = 4;
const TIMEOUT_MS = 300_000;
const PASSING =
  /returned error: (5\d\d|429)|HTTP 5\d\d|Could not resolve host|timed out|Connection reset|Failed to connect|hung up|early EOF|Internal Server Error/i;
const MOVED = /stale info|non-fast-forward|fetch first/;

const REMEDIES: [RegExp, string][] = [
  [
    /protected branch|GH006|GH013|rule violation|hook declined/i,
    'Let the token push to harness/** in the branch protection rules or rulesets.',
  ],
  [
    /workflows?`? (permission|scope)/,
    'The change touches a workflow, which needs a token with the "workflows" permission.',
  ],
  [
    /Authentication failed|could not read Username|error: 401|Invalid username/i,
    'The token has expired or is not valid: renew GITHUB_TOKEN.',
  ],
  [/error: 403|denied|not granted|not found/i, 'Give the token the permission "contents: write".'],
];

/** The branch is no longer where the push expected it. */
export class BranchMoved extends Error {}

/** The remote called `origin`. The token goes to these calls alone, in their environment. */
export class Origin {
  readonly #repository: Repository;
  readonly #env: Environment;

  constructor(repository: Repository, { token, url }: GitHub) {
    const key = `http.${new URL(url).origin}/.extraheader`;
    const header = `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`;
    const first = Number(repository.env.GIT_CONFIG_COUNT ?? 0);
    // The empty value drops a header that a checkout step left, since two would be refused.
    const settings = ['', header].flatMap((value, at) => [
      [`GIT_CONFIG_KEY_${first + at}`, key],
      [`GIT_CONFIG_VALUE_${first + at}`, value],
    ]);
    this.#repository = repository;
    this.#env = { ...Object.fromEntries(settings), GIT_CONFIG_COUNT: String(first + 2) };
  }

  async tip(branch: string): Promise<string | undefined> {
    const lines = (await this.#git(['ls-remote', 'origin', `refs/heads/${branch}`])).split('\n');
    return lines.map((line) => line.split('\t')).find(([, ref]) => ref === `refs/heads/${branch}`)?.[0];
  }

  /** Fetches a branch's commits, touching no ref, and returns its tip. */
  async fetch(branch: string): Promise<string | undefined> {
    const tip = await this.tip(branch);
    if (tip)
      await this.#git([
        'fetch',
        '--quiet',
        '--no-tags',
        '--no-write-fetch-head',
        '--no-auto-gc',
        '--refmap=',
        'origin',
        `refs/heads/${branch}`,
      ]);
    return tip;
  }

  /** Moves a branch only if it is still at `expected`; without that, only if it does not exist. */
  async push(commit: string, branch: string, expected = ''): Promise<void> {
    const ref = `refs/heads/${branch}`;
    await this.#git([
      'push',
      '--no-follow-tags',
      `--force-with-lease=${ref}:${expected}`,
      'origin',
      `${commit}:${ref}`,
    ]);
  }

  async #git(args: string[], tried = 1): Promise<string> {
    try {
      return await this.#repository.git.text(args, { env: this.#env, timeout: TIMEOUT_MS });
    } catch (error) {
      const said = messageOf(error).replace(/\/\/[^/@\s]+@/g, '//');
      if (MOVED.test(said)) throw new BranchMoved(said);
      const remedy = REMEDIES.find(([pattern]) => pattern.test(said))?.[1];
      if (remedy || !PASSING.test(said) || tried === TRIES)
        throw new Error(`${oneLine(said, 500)} ${remedy ?? ''}`.trim());
      await sleep(500 * 2 ** tried);
      return this.#git(args, tried + 1);
    }
  }
}
