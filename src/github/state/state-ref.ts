// One ticket's state on `origin`: a commit on top of the run's own, which adds one JSON file.
import * as z from 'zod';
import { isUsageError } from '../../errors.ts';
import { identityOf } from '../../git/commit.ts';
import { GitFailed } from '../../git/git.ts';
import { type Repository, withGracePeriod } from '../../git/repository.ts';
import { tryParseJson } from '../../text/validate.ts';
import type { GitHub } from '../client.ts';
import { Origin, RefMoved, RefRefused } from '../origin.ts';
import { Holder } from './holder.ts';
import { SavedRun } from './saved-run.ts';

/** The second is for a host that refuses every ref but a branch. */
export const REF_PREFIXES = ['refs/harness/runs/', 'refs/heads/harness/state/'] as const;
const FILE = 'harness-state.json';

export const STATE_FORMAT = 1;

export const State = z.object({
  format: z.literal(STATE_FORMAT),
  ticket: z.object({ key: z.string(), fingerprint: z.string() }),
  /** Absent when no job is at work on it. */
  holder: Holder.optional(),
  /** Absent until the first step has finished. */
  run: SavedRun.optional(),
});
export type State = z.infer<typeof State>;

/** Every write is refused if anyone else has written since this object last read or wrote. */
export class StateRef {
  readonly name: string;
  ref: string;
  /** Undefined if `origin` has no such ref. */
  commit?: string;
  readonly #given: Repository;
  #withGrace?: Repository;
  readonly #github: GitHub;
  #lfsPushed?: string;
  /** The commits of pushes that seemed to fail. One may have arrived, with only its reply lost. */
  readonly #unconfirmed = new Set<string | undefined>();

  constructor(repository: Repository, github: GitHub, name: string) {
    this.name = name;
    this.ref = REF_PREFIXES[0] + name;
    this.#given = repository;
    this.#github = github;
  }

  /** The file's content as it stands on `origin`, not yet validated. */
  async read(): Promise<unknown> {
    [this.ref, this.commit] = await this.#locate();
    if (!this.commit) return undefined;
    try {
      await this.fetch(1);
      return tryParseJson(
        await this.#repository.git.text(['cat-file', 'blob', `${this.commit}:${FILE}`]),
      );
    } catch (error) {
      if (!(isUsageError(error) || error instanceof GitFailed)) throw error;
      // Its job may have renewed or removed it between the listing and the fetch.
      const [, now] = await this.#locate();
      if (now !== this.commit) return this.read();
      if (error instanceof GitFailed) return undefined;
      throw error;
    }
  }

  fetch(depth: number): Promise<void> {
    return this.#origin().fetchRef(this.ref, depth);
  }

  async write(state: State, parent: string): Promise<void> {
    const commit = await this.#commitOf(state, parent);
    if (state.run && this.#lfsPushed !== parent) await this.#origin().pushLfs(parent, this.ref);
    this.#lfsPushed = parent;
    try {
      await this.#moveTo(commit);
    } catch (error) {
      if (this.commit || this.#isBranch || !(error instanceof RefRefused)) throw error;
      this.ref = REF_PREFIXES[1] + this.name;
      await this.#moveTo(commit);
    }
  }

  async remove(): Promise<void> {
    if (this.commit) await this.#moveTo(undefined);
  }

  /** Copies the ref to one that no job reads, and returns its name. */
  async setAside(): Promise<string> {
    const aside = `${this.ref.replace(/(runs|state)\/[^/]+$/, 'set-aside/')}${this.name}-${this.commit?.slice(0, 7)}`;
    await this.#origin().swap(aside, undefined, this.commit);
    return aside;
  }

  async #locate(): Promise<[ref: string, commit?: string]> {
    const [found] = await this.#origin().refs(...REF_PREFIXES.map((prefix) => prefix + this.name));
    return found ?? [this.ref];
  }

  /** After a failure, where the ref now stands tells whether another job has written. */
  async #moveTo(commit: string | undefined): Promise<void> {
    try {
      await this.#origin().swap(this.ref, this.commit, commit);
    } catch (error) {
      this.#unconfirmed.add(commit);
      const [, now] = await this.#locate().catch(() => Promise.reject(error));
      if (now === this.commit) throw error;
      if (!this.#unconfirmed.has(now)) throw new RefMoved(`Another job has written ${this.ref}.`);
      this.commit = now;
      if (now !== commit) return this.#moveTo(commit);
    }
    this.commit = commit;
  }

  get #isBranch(): boolean {
    return this.ref.startsWith(REF_PREFIXES[1]);
  }

  /** Once the job is stopped, each use gets a few seconds of its own. */
  get #repository(): Repository {
    if (!this.#withGrace || this.#given.signal.aborted)
      this.#withGrace = withGracePeriod(this.#given);
    return this.#withGrace;
  }

  #origin(): Origin {
    return new Origin(this.#repository, this.#github);
  }

  /** It keeps the parent's files: GitHub refuses some tokens a commit that drops a workflow. */
  async #commitOf(state: State, parent: string): Promise<string> {
    const repository = this.#repository;
    const { git } = repository;
    const blob = await git.text(['hash-object', '-w', '--stdin'], {
      input: JSON.stringify(state, null, 1),
    });
    const entries = Buffer.concat([
      await git.bytes(['ls-tree', '-z', parent]),
      Buffer.from(`100644 blob ${blob}\t${FILE}\0`),
    ]);
    const tree = await git.text(['mktree', '-z', '--missing'], { input: entries });
    const message = `Keep the state of ${this.name} [skip ci]`;
    // A host may forbid force pushes to a branch, so there each state descends from the last.
    const parents = ['-p', parent, ...(this.#isBranch && this.commit ? ['-p', this.commit] : [])];
    return git.text(['commit-tree', '--no-gpg-sign', ...parents, '-m', message, tree], {
      env: identityOf(repository),
    });
  }
}
