import { mkdirSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/schema.ts';
import { exists, lstatIfExists } from '../files.ts';
import type { Worktree } from '../git/worktree.ts';
import { cacheMatcher } from './build-caches.ts';
import { copyInto, isCopied } from './copy.ts';
import { FileWatch } from './file-watch.ts';
import { listUntracked, type Untracked } from './untracked.ts';

/**
 * The untracked files that a reset keeps: build caches, and what `copy` and `setup` made. All else
 * goes, so that no tree is judged with what was built from another. None of these joins a commit
 * unless it is released: the `write` tool releases a file that it replaces, and the implement step
 * one that the task's scope names and the builder changed.
 */
export class PreservedFiles {
  /** The cache folders that were there at the last listing. */
  caches: string[] = [];
  readonly #worktree: Worktree;
  readonly #checkout: string;
  readonly #copy: string[];
  readonly #isCache: (file: string) => boolean;
  readonly #files = new Set<string>();
  readonly #emptyFolders = new Set<string>();
  /** What the baseline's checks left. A reset removes these, but they too stay out of commits. */
  readonly #checkOutputs = new Set<string>();
  /** The copied files, except those that `setup` then wrote to. */
  readonly #copies: FileWatch;

  constructor(worktree: Worktree, checkout: string, config: Pick<Config, 'copy' | 'caches'>) {
    this.#worktree = worktree;
    this.#checkout = checkout;
    this.#copy = config.copy;
    this.#isCache = cacheMatcher(config.caches);
    this.#copies = new FileWatch(worktree.dir);
  }

  /** Whether an untracked file stays out of commits. */
  has(file: string): boolean {
    return this.#files.has(file) || this.#checkOutputs.has(file) || this.#isCache(file);
  }

  addCheckOutputs(files: string[]): void {
    for (const file of files) this.#checkOutputs.add(file);
  }

  /** Lets a commit include a file that was written on purpose. */
  release(file: string): void {
    if (file.split('/').includes('node_modules') || isCopied(this.#copy, file)) return;
    this.#files.delete(file);
    this.#checkOutputs.delete(file);
  }

  /** The untracked files and empty folders that a reset would remove. */
  async others(): Promise<Omit<Untracked, 'caches'>> {
    const { files, emptyFolders, caches } = await listUntracked(this.#worktree, this.#isCache);
    this.caches = caches;
    return {
      files: files.filter((file) => !this.#files.has(file) && !this.#isCache(file)),
      emptyFolders: emptyFolders.filter((folder) => !this.#emptyFolders.has(folder)),
    };
  }

  /** Preserves what `setup` has just made, and returns it, with the copied files that it changed. */
  async addSetupOutputs(): Promise<string[]> {
    return [...(await this.#addOthers()), ...this.#copies.takeChanged()];
  }

  /** Copies what the config's `copy` lists from the user's checkout. */
  async copy(names = this.#copy): Promise<void> {
    if (names.length === 0) return;
    await copyInto(this.#worktree.dir, this.#checkout, names);
    this.#copies.watch(await this.#addOthers());
  }

  /**
   * Removes every untracked file that is not preserved. A copied file that was edited or removed,
   * or is among `outdated`, is copied again.
   */
  async restore(outdated: string[]): Promise<void> {
    const changed = [...outdated, ...this.#copies.takeChanged()];
    for (const file of changed) this.#files.delete(file);
    if (outdated.length > 0) this.#emptyFolders.clear();
    const { files, emptyFolders } = await this.others();
    await this.#worktree.discard([...files, ...emptyFolders]);
    for (const folder of this.#emptyFolders) makeFolder(this.#worktree.dir, folder);

    const isIncomplete = (name: string) =>
      !exists(path.resolve(this.#worktree.dir, name)) ||
      changed.some((file) => isCopied([name], file));
    await this.copy(this.#copy.filter(isIncomplete));
  }

  async #addOthers(): Promise<string[]> {
    const { files, emptyFolders } = await this.others();
    for (const file of files) this.#files.add(file);
    for (const folder of emptyFolders) this.#emptyFolders.add(folder);
    return files;
  }
}

/** Makes a folder in a worktree, unless a link or a file is in the way. */
function makeFolder(worktree: string, folder: string): void {
  let dir = worktree;
  for (const name of folder.split('/')) {
    dir = path.join(dir, name);
    const stats = lstatIfExists(dir);
    if (!stats) mkdirSync(dir);
    else if (!stats.isDirectory()) return;
  }
}
