import fs from 'node:fs';
import path from 'node:path';
import { exists, isInside, lstatIfExists, unlessMissing } from '../../files.ts';
import { digest } from '../../text/digest.ts';
import { type Git, ifGitFails } from '../git.ts';
import { modifiedFiles, UNTRACKED_ARGS } from '../staging.ts';
import { readAsBlob } from './blobs.ts';

/** A folder with an index, and git bound to both. */
interface Level {
  dir: string;
  git: Git;
}

interface Differences {
  /** Files that are new or modified. */
  written: string[];
  /** Files that are gone, and nested submodules that are at another commit. */
  others: string[];
}

/**
 * Compares the files in a worktree's submodules, nested ones too, with the commits that they are
 * meant to be at. Commands can write a submodule's git directory, and its config can name programs
 * to run. So only its objects are read, into an index of the harness's own.
 */
export class Submodules {
  readonly #top: Level & { gitDir: string };
  readonly #gitWith: (variables: Record<string, string>) => Git;
  #hadNone = false;

  constructor(
    top: Level & { gitDir: string },
    gitWith: (variables: Record<string, string>) => Git,
  ) {
    this.#top = top;
    this.#gitWith = gitWith;
  }

  /** Paths are relative to the worktree. */
  async differences({ ignored }: { ignored: boolean }): Promise<Differences> {
    const found: Differences = { written: [], others: [] };
    for (const { dir, git } of await this.#all()) {
      const added = await git.fields([
        'ls-files',
        '-z',
        ...(ignored ? ['--others'] : UNTRACKED_ARGS),
      ]);
      await git.ask(['update-index', '-q', '--ignore-submodules', '--refresh']);
      const { changed, deleted } = await modifiedFiles(git, (file, blob) =>
        isAsStored(path.join(dir, file), blob),
      );
      const isFolder = (file: string) => lstatIfExists(path.join(dir, file))?.isDirectory();
      const inWorktree = (file: string) => path.join(path.relative(this.#top.dir, dir), file);
      found.written = found.written.concat(
        [...added, ...changed.filter((file) => !isFolder(file))].map(inWorktree),
      );
      found.others = found.others.concat([...deleted, ...changed.filter(isFolder)].map(inWorktree));
    }
    return found;
  }

  /** Writes the missing files again, in each submodule that held one of the `removed` ones. */
  async restore(removed: string[]): Promise<void> {
    if (removed.length === 0) return;
    for (const { dir, git } of await this.#all()) {
      if (!removed.some((file) => isInside(dir, path.join(this.#top.dir, file)))) continue;
      const missing = await git.bytes(['ls-files', '-z', '--deleted']);
      await git.text(['checkout-index', '-z', '--force', '--stdin'], { input: missing });
    }
  }

  async #all(): Promise<Level[]> {
    // Staging adds no submodule, so most worktrees have to be searched only once.
    if (this.#hadNone && !exists(path.join(this.#top.dir, '.gitmodules'))) return [];
    const all = await this.#below(this.#top);
    this.#hadNone = all.length === 0;
    return all;
  }

  async #below(parent: Level): Promise<Level[]> {
    const levels: Level[] = [];
    for (const entry of await parent.git.fields(['ls-files', '-z', '--stage'])) {
      const [, commit, folder] = /^160000 (\w+) 0\t(.*)/s.exec(entry) ?? [];
      const level = commit && folder && (await this.#open(path.join(parent.dir, folder), commit));
      if (level) levels.push(level, ...(await this.#below(level)));
    }
    return levels;
  }

  /** A submodule that is not checked out gets an empty index, so any file in its folder is new. */
  async #open(dir: string, commit: string): Promise<Level | undefined> {
    const isFolder =
      lstatIfExists(dir)?.isDirectory() && unlessMissing(() => fs.realpathSync(dir)) === dir;
    if (!isFolder) return undefined;
    const objects = objectsOf(dir);
    const index = path.join(this.#top.gitDir, `index.${digest(dir, commit, objects)}`);
    const git = this.#gitWith({
      GIT_WORK_TREE: dir,
      GIT_INDEX_FILE: index,
      ...(objects && { GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(objects) }),
    });
    // A command may have damaged the clone. Its files then count as new, and a reset replaces them.
    if (objects && !exists(index))
      await git.text(['read-tree', commit]).catch(ifGitFails(() => {}));
    return { dir, git };
  }
}

/** The object folder of the repository in `dir`. */
function objectsOf(dir: string): string | undefined {
  const dotGit = path.join(dir, '.git');
  const stats = lstatIfExists(dotGit);
  if (!stats) return undefined;
  const named = stats.isFile()
    ? /^gitdir: (.*)/.exec(fs.readFileSync(dotGit, 'utf8'))?.[1]
    : undefined;
  return path.resolve(dir, named ?? '.git', 'objects');
}

/** Git reports a file as changed if its attributes ask for other line ends than its blob has. */
const isAsStored = (file: string, blob: string): boolean => readAsBlob(file, blob)?.id === blob;
