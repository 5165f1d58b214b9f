import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { unless } from '../errors.ts';
import { isPathError, lstatIfReachable } from '../files.ts';
import { DEPENDENCY_FOLDERS } from '../git/staging.ts';

const MAX_HASHED_BYTES = 10_000_000;

/**
 * Detects changes to untracked files, and their removal. Git has no record to compare them with. A
 * file that a build has written again with the same content has not changed.
 */
export class FileWatch {
  readonly #dir: string;
  readonly #watched = new Map<string, { stamp?: string; hash?: string }>();

  constructor(dir: string) {
    this.#dir = dir;
  }

  watch(files: string[]): void {
    for (const file of files)
      this.#watched.set(file, { stamp: this.#stampOf(file), hash: this.#hashOf(file) });
  }

  /** The files that have changed since `watch`. */
  changed(): string[] {
    return [...this.#watched]
      .filter(([file, { stamp }]) => this.#stampOf(file) !== stamp)
      .filter(([file, { hash }]) => !hash || this.#hashOf(file) !== hash)
      .map(([file]) => file);
  }

  /** Returns the files that have changed, and stops watching them. */
  takeChanged(): string[] {
    const changed = this.changed();
    for (const file of changed) this.#watched.delete(file);
    return changed;
  }

  /** Leaves out the change time, which moves whenever pnpm links the file into another worktree. */
  #stampOf(file: string): string | undefined {
    const stats = lstatIfReachable(path.join(this.#dir, file));
    if (stats?.isDirectory()) return 'folder';
    return stats && `${stats.mtimeMs} ${stats.size} ${stats.ino} ${stats.mode}`;
  }

  /** Installed packages are too many to read, and no build writes them again. */
  #hashOf(file: string): string | undefined {
    if (file.split('/').some((name) => DEPENDENCY_FOLDERS.includes(name))) return undefined;
    const full = path.join(this.#dir, file);
    const stats = lstatIfReachable(full);
    if (!stats?.isFile() || stats.size > MAX_HASHED_BYTES) return undefined;
    return unless(isPathError, () =>
      createHash('sha256').update(`${stats.mode} `).update(readFileSync(full)).digest('hex'),
    );
  }
}
