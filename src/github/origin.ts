import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Environment } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import { exists } from '../files.ts';
import { hasLfsContent } from '../git/filters/lfs.ts';
import { GitFailed } from '../git/git.ts';
import type { Repository } from '../git/repository.ts';
import { oneLine } from '../text/clip.ts';
import type { GitHub } from './client.ts';

const TRIES = 4;
const TIMEOUT_MS = 300_000;
const MARKS = 'refs/harness/pushed';
/** `bad object worktrees/` is a fetch that met another run's half-made worktree. */
const RETRYABLE =
  /returned error: (5\d\d|429)|HTTP 5\d\d|Could not resolve host|timed out|Connection reset|Failed to connect|hung up|early EOF|Internal Server Error|bad object worktrees\//i;
/**
 * Git says `[rejected]` for its own comparison, and `[remote rejected]` for the server's refusal.
 */
const MOVED = /\[rejected\]|but expected|reference already exists|incorrect old value/;

/** Two fetches into a shallow clone would contend for one lock file. */
const oneFetchAtATime = pLimit(1);

const REMEDIES: [RegExp, string][] = [
  [
    /'refs\/heads\/harness' exists|directory file conflict/,
    'Rename the branch "harness" on origin: it blocks harness/**.',
  ],
  [
    /verified signatures|must be signed|signed commits|commit signing/i,
    'A rule on origin wants signed commits. Set up signing for the job (commit.gpgsign and a key), or exempt harness/** from that rule.',
  ],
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
  [
    /publickey|Host key verification/,
    "origin is reached over SSH: check that machine's key, or use its HTTPS address.",
  ],
  [/error: 403|denied|not granted|not found/i, 'Give the token the permission "contents: write".'],
];

/** A push was refused because the ref is no longer where it was last seen. */
export class RefMoved extends UsageError {}

/** The server took a push, and refused its ref. */
export class RefRefused extends UsageError {}

/**
 * The remote called `origin`. No other git call gets the token. A failed call throws a `UsageError`
 * with the remedy.
 */
export class Origin {
  readonly #repository: Repository;
  readonly #env: Environment;

  constructor(repository: Repository, { token, url }: GitHub) {
    const header = `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`;
    const first = Number(repository.env.GIT_CONFIG_COUNT ?? 0);
    // The empty value clears any header that a checkout step left. GitHub refuses two.
    // Git LFS ignores an empty value, but reads only the key with the longest matching address.
    const config = [
      ...['', header].map((value) => [`http.${new URL(url).origin}/.extraheader`, value]),
      [`http.${url}.git/info/lfs.extraheader`, header],
      // With this unset, Git LFS would write what the server supports to the user's config.
      ['lfs.locksverify', repository.settings.get('lfs.locksverify') ?? 'false'],
    ];
    const settings = config.flatMap(([key, value], at) => [
      [`GIT_CONFIG_KEY_${first + at}`, key],
      [`GIT_CONFIG_VALUE_${first + at}`, value],
    ]);
    this.#repository = repository;
    this.#env = {
      ...Object.fromEntries(settings),
      GIT_CONFIG_COUNT: String(first + config.length),
    };
  }

  tip(branch: string): Promise<string | undefined> {
    return this.#find(branch, `refs/heads/${branch}`);
  }

  /** Records in a ref on origin that a run pushed this commit, for when no pull request says so. */
  async mark(commit: string, branch: string): Promise<void> {
    await this.#push(branch, `+${commit}:${MARKS}/${branch}`);
  }

  async unmark(branch: string): Promise<void> {
    const commit = await this.marked(branch);
    if (commit) await this.swap(`${MARKS}/${branch}`, commit, undefined);
  }

  marked(branch: string): Promise<string | undefined> {
    return this.#find(branch, `${MARKS}/${branch}`);
  }

  /** Fetches a branch's commits, touching no ref, and returns its tip. */
  async fetch(branch: string): Promise<string | undefined> {
    const tip = await this.tip(branch);
    if (tip) await this.fetchRef(`refs/heads/${branch}`);
    return tip;
  }

  /** `depth` holds only in a clone that is shallow already, since it would make any other so. */
  async fetchRef(ref: string, depth?: number): Promise<void> {
    const flags = ['--quiet', '--no-tags', '--no-write-fetch-head', '--no-auto-gc', '--refmap='];
    const isShallow = exists(path.join(this.#repository.commonDir, 'shallow'));
    if (depth && isShallow) flags.push(`--depth=${depth}`);
    await oneFetchAtATime(() => this.#git(ref, ['fetch', ...flags, 'origin', ref]));
  }

  /** Downloads a commit's Git LFS content, which a checkout could not do without the token. */
  async fetchLfs(commit: string): Promise<void> {
    await oneFetchAtATime(() =>
      this.#git(
        commit.slice(0, 12),
        ['lfs', 'fetch', 'origin', commit],
        'fetch the Git LFS content of',
      ),
    );
  }

  /** The refs that match any of the patterns, and what they point at. */
  refs(...patterns: string[]): Promise<Map<string, string>> {
    return this.#list('origin', patterns);
  }

  /**
   * Moves a ref only if it is still at `from`, or else throws `RefMoved`. An undefined `from` creates
   * the ref, and an undefined `to` deletes it.
   */
  async swap(ref: string, from: string | undefined, to: string | undefined): Promise<void> {
    await this.#push(ref.replace('refs/heads/', ''), `${to ?? ''}:${ref}`, [leaseOn(ref, from)]);
  }

  /** A pre-push hook would do this, but hooks are off. GitHub refuses a pointer without its content. */
  async pushLfs(commit: string, branch: string): Promise<void> {
    if (hasLfsContent(this.#repository))
      await this.#git(branch, ['lfs', 'push', 'origin', commit], 'push the Git LFS content of');
  }

  /** Force-pushes if the branch is still at `expected`. Without `expected`, only fast-forwards. */
  async push(commit: string, branch: string, expected?: string): Promise<void> {
    const ref = `refs/heads/${branch}`;
    await this.pushLfs(commit, branch);
    await this.#push(branch, `${commit}:${ref}`, expected ? [leaseOn(ref, expected)] : []);
  }

  async #push(subject: string, refspec: string, flags: string[] = []): Promise<void> {
    await this.#git(subject, ['push', '--no-follow-tags', ...flags, 'origin', refspec]);
  }

  async #find(subject: string, ref: string): Promise<string | undefined> {
    return (await this.#list(subject, [ref])).get(ref);
  }

  async #list(subject: string, patterns: string[]): Promise<Map<string, string>> {
    const lines = await this.#git(subject, ['ls-remote', '--refs', 'origin', ...patterns]);
    return new Map(
      [...lines.matchAll(/^(\w+)\t(.+)$/gm)].map(([, id = '', ref = '']) => [ref, id]),
    );
  }

  /** `action` and `subject` word the error, as in "Git could not reach or update main". */
  async #git(
    subject: string,
    args: string[],
    action = 'reach or update',
    tried = 1,
  ): Promise<string> {
    try {
      return await this.#repository.git.text(args, {
        env: this.#env,
        timeoutMs: TIMEOUT_MS,
        mayPrompt: true,
      });
    } catch (error) {
      if (!(error instanceof GitFailed)) throw error;
      const message = error.message.replace(/\/\/[^/@\s]+@/g, '//');
      if (MOVED.test(message))
        throw new RefMoved(`Someone pushed to ${subject} while the harness worked.`);
      const remedy = REMEDIES.find(([pattern]) => pattern.test(message))?.[1];
      if (remedy || !RETRYABLE.test(message) || tried === TRIES) {
        const text = `Git could not ${action} ${subject} (${oneLine(message, 500)}). ${remedy ?? ''}`;
        const isRefused = message.includes('[remote rejected]') && !RETRYABLE.test(message);
        throw isRefused ? new RefRefused(text.trim()) : new UsageError(text.trim());
      }
      await sleep(500 * 2 ** tried);
      return this.#git(subject, args, action, tried + 1);
    }
  }
}

/** Makes a push fail unless the ref is at `expected`, or without that, unless it does not exist. */
const leaseOn = (ref: string, expected = ''): string => `--force-with-lease=${ref}:${expected}`;
