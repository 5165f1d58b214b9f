import path from 'node:path';
import { lstatIfExists } from '../files.ts';

/** Detects writes to untracked files, and their removal. Git has no record to compare them with. */
export class FileWatch {
  readonly #dir: string;
  readonly #stamps = new Map<string, string | undefined>();

  constructor(dir: string) {
    this.#dir = dir;
  }

  watch(files: string[]): void {
    for (const file of files) this.#stamps.set(file, this.#stampOf(file));
  }

  /** Returns the files that have changed since `watch`, and stops watching them. */
  takeChanged(): string[] {
    const changed = [...this.#stamps]
      .filter(([file, stamp]) => this.#stampOf(file) !== stamp)
      .map(([file]) => file);
    for (const file of changed) this.#stamps.delete(file);
    return changed;
  }

  #stampOf(file: string): string | undefined {
    const stats = lstatIfExists(path.join(this.#dir, file));
    return stats && `${stats.ctimeMs} ${stats.size}`;
  }
}
