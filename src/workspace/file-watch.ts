import path from 'node:path';
import { lstatIfExists } from '../files.ts';

/** Tells which of some untracked files have been written or removed, where git has no record to compare with. */
export class FileWatch {
  readonly #dir: string;
  readonly #stamps = new Map<string, string | undefined>();

  constructor(dir: string) {
    this.#dir = dir;
  }

  watch(files: string[]): void {
    for (const file of files) this.#stamps.set(file, this.#stampOf(file));
  }

  /** The files that have changed since they were first watched. They are watched no longer. */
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
