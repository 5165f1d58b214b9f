import path from 'node:path';
import { exists } from '../files.ts';
import type { Worktree } from '../git/worktree.ts';
import { copyInto, isCopied } from './copy.ts';
import { FileWatch } from './file-watch.ts';

/**
 * Untracked files that survive a reset and stay out of commits: those that `copy`, `setup` and the
 * baseline checks created. The `write` tool releases a file that it replaces, and the implement
 * step releases one that the task's scope names and the builder changed.
 */
export class PreservedFiles {
  readonly #worktree: Worktree;
  readonly #checkout: string;
  readonly #copy: string[];
  readonly #files = new Set<string>();
  /** The copied files, except those that `setup` or the baseline checks then wrote to. */
  readonly #copies: FileWatch;

  constructor(worktree: Worktree, checkout: string, copy: string[]) {
    this.#worktree = worktree;
    this.#checkout = checkout;
    this.#copy = copy;
    this.#copies = new FileWatch(worktree.dir);
  }

  has(file: string): boolean {
    return this.#files.has(file);
  }

  list(): string[] {
    return [...this.#files];
  }

  add(files: string[]): void {
    for (const file of files) this.#files.add(file);
  }

  /** Preserves every untracked file in its current state, and returns their paths. */
  async addUntracked(): Promise<string[]> {
    // If a .tsbuildinfo file outlived its outputs, TypeScript would not build them again.
    const files = (await this.#worktree.untracked({ ignored: true })).filter(
      (file) => !file.endsWith('.tsbuildinfo'),
    );
    this.add(files);
    this.#copies.takeChanged();
    return files;
  }

  /** Stops preserving a file that was written on purpose, so that a commit can include it. */
  release(file: string): void {
    if (!file.split('/').includes('node_modules') && !isCopied(this.#copy, file))
      this.#files.delete(file);
  }

  /** Copies what the config's `copy` lists from the user's checkout. */
  async copy(names = this.#copy): Promise<void> {
    if (names.length === 0) return;
    await copyInto(this.#worktree.dir, this.#checkout, names);
    const known = new Set(this.#files);
    this.#copies.watch((await this.addUntracked()).filter((file) => !known.has(file)));
  }

  /**
   * Copies again the files that commands have edited or removed. `remaining` lists the preserved
   * files that still exist.
   */
  async restoreCopies(remaining: string[]): Promise<void> {
    const changed = new Set(this.#copies.takeChanged());
    await this.#worktree.discard(remaining.filter((file) => changed.has(file)));
    for (const file of changed) this.#files.delete(file);
    const isIncomplete = (name: string) =>
      !exists(path.resolve(this.#worktree.dir, name)) ||
      [...changed].some((file) => isCopied([name], file));
    await this.copy(this.#copy.filter(isIncomplete));
  }
}
