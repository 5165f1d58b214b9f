import path from 'node:path';
import { exists } from '../files.ts';
import type { Worktree } from '../git/worktree.ts';
import { copyInto, isCopied } from './copy.ts';
import { FileWatch } from './file-watch.ts';

/** Untracked files that survive a reset and stay out of commits: what `copy`, `setup` and the baseline left. */
export class PreservedFiles {
  readonly #worktree: Worktree;
  readonly #checkout: string;
  readonly #copy: string[];
  readonly #files = new Set<string>();
  /** What `copy` brought, less the files that `setup` or the baseline then wrote to. */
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

  /** Keeps every file that is untracked now, as it is now, and lists them. */
  async addUntracked(): Promise<string[]> {
    // With this file kept and its outputs not, TypeScript would believe that it had already written them.
    const files = (await this.#worktree.untracked({ ignored: true })).filter(
      (file) => !file.endsWith('.tsbuildinfo'),
    );
    this.add(files);
    this.#copies.takeChanged();
    return files;
  }

  /** Lets a commit pick up a kept file after all, because it was written on purpose. */
  release(file: string): void {
    if (!file.split('/').includes('node_modules') && !isCopied(this.#copy, file))
      this.#files.delete(file);
  }

  /** Brings what `copy` lists from the user's checkout. */
  async copy(names = this.#copy): Promise<void> {
    if (names.length === 0) return;
    await copyInto(this.#worktree.dir, this.#checkout, names);
    const known = new Set(this.#files);
    this.#copies.watch((await this.addUntracked()).filter((file) => !known.has(file)));
  }

  /** Replaces the copies that commands have edited or removed. `left` is the kept files that are still there. */
  async restoreCopies(left: string[]): Promise<void> {
    const spoiled = new Set(this.#copies.takeChanged());
    await this.#worktree.discard(left.filter((file) => spoiled.has(file)));
    for (const file of spoiled) this.#files.delete(file);
    const isIncomplete = (name: string) =>
      !exists(path.resolve(this.#worktree.dir, name)) ||
      [...spoiled].some((file) => isCopied([name], file));
    await this.copy(this.#copy.filter(isIncomplete));
  }
}
