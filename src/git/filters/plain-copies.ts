import fs from 'node:fs';
import path from 'node:path';
import { listIfExists } from '../../files.ts';
import { shellQuote } from '../../text/shell-quote.ts';
import { readAsBlob } from '../clone/blobs.ts';
import type { FilteredFile } from './attributes.ts';
import { LFS } from './drivers.ts';

/** Stands in for a filter by looking its input up among the copies. Other input passes through. */
const LOOK_UP = `input=$(mktemp) || exit
trap 'rm -f "$input"' EXIT
cat >"$input"
id=$(git hash-object --no-filters "$input")
case $1 in
  clean) for copy in "\${0%/*}"/*-"$id"; do
    name=\${copy##*/}
    [ -f "$copy" ] && git cat-file blob "\${name%-*}" && exit
  done ;;
  smudge) for copy in "\${0%/*}/$id"-*; do [ -f "$copy" ] && cat "$copy" && exit; done ;;
esac
cat "$input"
`;

/**
 * What each filtered blob looks like in the worktree, as files named `STORED-PLAIN` after the two
 * blob ids. They tell an untouched file from an edited one without the filter, which may need a
 * key, or give another result each time.
 */
export class PlainCopies {
  readonly #dir: string;
  /** The id of each stored blob's plain content. */
  readonly #plainIds: Map<string, string | undefined>;
  readonly #filters = new Set<string>();

  constructor(dir: string) {
    this.#dir = dir;
    const names = listIfExists(dir).map((name) => name.split('-'));
    this.#plainIds = new Map(names.map(([stored = '', plain]) => [stored, plain]));
  }

  /** The filters of the files that were added. */
  get filters(): string[] {
    return [...this.#filters];
  }

  /** The id that the blob's file has if it is hashed as it is. */
  plainIdOf(blob: string): string | undefined {
    return this.#plainIds.get(blob);
  }

  /** Takes in files of `worktree` that have just been checked out or staged. */
  add(worktree: string, files: FilteredFile[]): void {
    for (const { path: file, blob, filter } of files) {
      this.#filters.add(filter);
      if (this.#plainIds.has(blob)) continue;
      // LFS has a store of its own. Its blob equals the file only if the content was committed raw.
      const plain = filter === LFS ? undefined : readAsBlob(path.join(worktree, file), blob);
      this.#plainIds.set(blob, plain?.id ?? blob);
      if (!plain || plain.id === blob) continue;
      fs.mkdirSync(this.#dir, { recursive: true });
      fs.writeFileSync(path.join(this.#dir, `${blob}-${plain.id}`), plain.bytes);
    }
  }

  /**
   * Puts the copies in a git directory that commands use, and returns the config for it. `git
   * status`, `diff`, `stash` and `checkout` then work on plain content, with no key in reach.
   */
  shareWith(gitDir: string): Record<string, string> {
    const config: Record<string, string> = {};
    if (this.#filters.has(LFS)) {
      // Git LFS would install its own hooks in the user's folder, while that is linked here.
      config['filter.lfs.process'] = 'git -c core.hooksPath=/dev/null lfs filter-process';
      config['lfs.skipdownloaderrors'] = 'true';
    }
    if (listIfExists(this.#dir).length === 0) return config;
    const script = path.join(gitDir, 'plain', 'filter.sh');
    fs.cpSync(this.#dir, path.dirname(script), { recursive: true });
    fs.writeFileSync(script, LOOK_UP);
    const command = `sh ${shellQuote(script.replaceAll('%', '%%'))}`;
    for (const filter of this.filters.filter((name) => name !== LFS)) {
      config[`filter.${filter}.clean`] = `${command} clean`;
      config[`filter.${filter}.smudge`] = `${command} smudge`;
      // Git smudges a blob before it passes it to `textconv`.
      config[`diff.${filter}.textconv`] = 'cat';
    }
    return config;
  }
}
