import { createHash } from 'node:crypto';

export const WARN_AT = 3;
export const END_AT = 6;

/** Counts how often the same thing has happened with no change to the files between. */
export class Repeats {
  readonly #seen = new Map<string, { count: number; tree?: string }>();
  readonly #treeState: () => Promise<string>;

  constructor(treeState = async () => '') {
    this.#treeState = treeState;
  }

  /** The tree is costly to read, so that waits until something has happened twice. */
  async count(...what: string[]): Promise<number> {
    const key = createHash('sha1').update(JSON.stringify(what)).digest('base64');
    const before = this.#seen.get(key);
    const tree = before && (await this.#treeState());
    const count = before && (before.tree ?? tree) === tree ? before.count + 1 : 1;
    this.#seen.set(key, { count, tree });
    return count;
  }

  /** A file was written, so nothing seen so far counts. */
  forget(): void {
    this.#seen.clear();
  }
}
