import { readFileSync, utimesSync } from 'node:fs';
import path from 'node:path';
import { DEFAULT_TEST_GLOBS } from '../../config/test-globs.ts';
import { lstatIfReachable } from '../../files.ts';
import type { GitContext } from '../../git/git.ts';
import type { Worktree } from '../../git/worktree.ts';
import { runProgram } from '../../process/run-program.ts';
import { globMatcher } from '../../text/globs.ts';

/** Installers read these only to describe the package. */
const DESCRIPTIONS =
  /(^|\/)(readme|change(s|log)|history|news|licen[cs]e|authors)(\.(md|rst|txt))?$/i;
/** Unlike `fs.utimes`, this leaves the modification time exactly as it is, for build tools. */
const SET_ACCESS_TIMES_BACK = ['xargs', '-0', 'touch', '-a', '-c', '-t', '198001010000', '--'];
const isTest = globMatcher(DEFAULT_TEST_GLOBS);

/**
 * The tracked files that `setup` reads, such as a schema that it makes a client from. They are found
 * by their access times. Where those are not kept, every file but the tests is taken for one.
 */
export class SetupInputs {
  readonly #worktree: Worktree;
  readonly #context: GitContext;
  readonly #files = new Set<string>();
  /** Each input's type with its own folder, and with its top folder: `db/001/*.sql`, `db/**.sql`. */
  readonly #kinds = new Set<string>();
  #seesReads?: boolean;

  constructor(worktree: Worktree, context: GitContext) {
    this.#worktree = worktree;
    this.#context = context;
  }

  /** Notes which of `files` are read while `work` runs. */
  async record<Value>(files: string[], work: () => Promise<Value>): Promise<Value> {
    this.#seesReads ??= keepsAccessTimes(path.join(this.#worktree.dir, '.git'));
    if (!this.#seesReads) return work();

    // Most systems move an access time only on the first read after a write.
    const alreadyRead = files.filter((file) => {
      const stats = this.#statsOf(file);
      return stats?.isFile() && stats.atimeMs > stats.mtimeMs;
    });
    if (alreadyRead.length > 0) this.#seesReads = await this.#markUnread(alreadyRead);

    const before = files.map((file) => this.#statsOf(file)?.atimeMs);
    const value = await work();
    for (const [at, file] of files.entries()) {
      if (this.#statsOf(file)?.atimeMs === before[at] || DESCRIPTIONS.test(file)) continue;
      this.#files.add(file);
      this.#kinds.add(kindInFolder(file)).add(kindInTopFolder(file));
    }
    // Otherwise git would take the marked files for edited, and the next checkout would write them.
    if (alreadyRead.length > 0) await this.#worktree.git.text(['update-index', '-q', '--refresh']);
    return value;
  }

  /**
   * A new file counts if `setup` read one of its type at the root or under the same top folder. A
   * new test counts only if it read one in the same folder.
   */
  includes(file: string, { isNew }: { isNew: boolean }): boolean {
    if (!this.#seesReads) return !isTest(file) && !DESCRIPTIONS.test(file);
    if (!isNew) return this.#files.has(file);
    const kinds = isTest(file)
      ? [kindInFolder(file)]
      : [kindInTopFolder(file), kindInFolder(path.basename(file))];
    return kinds.some((kind) => this.#kinds.has(kind));
  }

  /** False if that failed. */
  async #markUnread(files: string[]): Promise<boolean> {
    const { env, signal } = this.#context;
    const options = { cwd: this.#worktree.dir, env, signal, input: files.join('\0') };
    return (await runProgram(SET_ACCESS_TIMES_BACK, options)).exitCode === 0;
  }

  #statsOf(file: string) {
    return lstatIfReachable(path.join(this.#worktree.dir, file));
  }
}

/** Tries it on `probe`, a file whose times do not matter. */
function keepsAccessTimes(probe: string): boolean {
  utimesSync(probe, 0, new Date());
  readFileSync(probe);
  return lstatIfReachable(probe)?.atimeMs !== 0;
}

const kindInFolder = (file: string): string => `${path.dirname(file)}/*${path.extname(file)}`;

const kindInTopFolder = (file: string): string =>
  `${path.dirname(file).split('/')[0]}/**${path.extname(file)}`;
