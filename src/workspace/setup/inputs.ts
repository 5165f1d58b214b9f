import path from 'node:path';
import { lstatIfReachable } from '../../files.ts';

/** Installers read these only to describe the package. */
const DESCRIPTIONS =
  /(^|\/)(readme|change(s|log)|history|news|licen[cs]e|authors)(\.(md|rst|txt))?$/i;

/**
 * The tracked files that `setup` reads, such as a schema that it makes a client from. They are found
 * by their access times, which move when a freshly checked out file is first read. On a file system
 * that keeps no access times, none is found.
 */
export class SetupInputs {
  readonly #dir: string;
  readonly #files = new Set<string>();
  readonly #kinds = new Set<string>();

  constructor(dir: string) {
    this.#dir = dir;
  }

  /** Notes which of `files` are read while `work` runs. */
  async record<Value>(files: string[], work: () => Promise<Value>): Promise<Value> {
    const accessTime = (file: string) => lstatIfReachable(path.join(this.#dir, file))?.atimeMs;
    const before = files.map(accessTime);
    const value = await work();
    for (const [at, file] of files.entries()) {
      if (accessTime(file) === before[at] || DESCRIPTIONS.test(file)) continue;
      this.#files.add(file);
      this.#kinds.add(kindOf(file));
    }
    return value;
  }

  /** A new file counts if `setup` read one of its type in the same folder. */
  includes(file: string, { isNew }: { isNew: boolean }): boolean {
    return isNew ? this.#kinds.has(kindOf(file)) : this.#files.has(file);
  }
}

const kindOf = (file: string): string => `${path.dirname(file)}/*${path.extname(file)}`;
