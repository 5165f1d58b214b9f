import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { makeWritable, removeAll } from '../files.ts';
import { launch } from '../workspace/launcher.ts';
import type { WorkspacePaths } from '../workspace/paths.ts';
import { type Git, gitAt } from './git.ts';
import type { Repository } from './repository.ts';

/** Never picked up by a commit unless already tracked, even where no `.gitignore` says so. */
export const DEPENDENCY_FOLDERS = ['node_modules', '__pycache__', '.venv'];
const NEVER_ADDED = DEPENDENCY_FOLDERS.map((name) => `--exclude=${name}`);
/** Filters that are programs of their own. Any other may run a script from the worktree. */
const TRUSTED_FILTER = /^filter\.(lfs|git-crypt[^.]*)\./;

const MAX_HASHED_BYTES = 10_000_000;

const oneAtATime = pLimit(1);

type Start = { commit: string; branch?: string };

/**
 * A git worktree, as the harness's own git calls see it. They name the git directory themselves and use only
 * plumbing, so nothing that is written in the tree, a `.git` or a nested repository's config, can steer them.
 */
export class Worktree {
  readonly dir: string;
  readonly gitDir: string;
  readonly git: Git;
  /** What was last checked out, until anything could have changed it. */
  #holds?: string;

  private constructor(repository: Repository, dir: string, gitDir: string, sandboxed: boolean) {
    const filters = [...repository.settings.keys()].filter(
      (key) => key.startsWith('filter.') && !TRUSTED_FILTER.test(key),
    );
    const unset = sandboxed
      ? filters.map((key) => [key, key.endsWith('.required') ? 'false' : ''])
      : [];
    const plainIndex = ['splitIndex', 'untrackedCache', 'sparseCheckout', 'ignoreStat'].map(
      (key) => [`core.${key}`, 'false'],
    );
    this.dir = dir;
    this.gitDir = gitDir;
    this.git = gitAt(dir, repository.env, Object.fromEntries([...unset, ...plainIndex]), {
      GIT_DIR: gitDir,
      GIT_WORK_TREE: dir,
    });
  }

  /** Adds an empty worktree, on a branch or else detached at a commit. */
  static async add(
    repository: Repository,
    places: WorkspacePaths,
    at: Start,
    sandboxed: boolean,
  ): Promise<Worktree> {
    const entry = entryOf(repository, places);
    fs.mkdirSync(places.tree, { recursive: true });
    await beginEntry(repository, places, at);
    fs.writeFileSync(path.join(places.tree, '.git'), `gitdir: ${entry}\n`);
    // Git overlooks an entry until it has this file, so no other run or process meets one that is half written.
    fs.writeFileSync(path.join(entry, 'gitdir'), `${path.join(places.tree, '.git')}\n`);
    return new Worktree(repository, places.tree, entry, sandboxed);
  }

  static find(
    repository: Repository,
    places: WorkspacePaths,
    sandboxed: boolean,
  ): Worktree | undefined {
    const entry = entryOf(repository, places);
    const isWhole = fs.existsSync(path.join(entry, 'gitdir')) && fs.existsSync(places.tree);
    return isWhole ? new Worktree(repository, places.tree, entry, sandboxed) : undefined;
  }

  /** Removes whatever is left of some worktrees. Unlike `git worktree prune`, it leaves the user's own entries alone. */
  static async remove(repository: Repository, ...worktrees: WorkspacePaths[]): Promise<void> {
    const left = worktrees
      .flatMap((places) => [
        path.join(entryOf(repository, places), 'gitdir'),
        places.home,
        entryOf(repository, places),
      ])
      .filter((each) => fs.existsSync(each));
    if (left.length === 0) return;
    // `rm` is far faster than Node at a folder of dependencies, but gives up at one that is read-only.
    const { exitCode } = await launch(repository.env, { argv: ['rm', '-rf', ...left] });
    if (exitCode !== 0) for (const each of left) await removeAll(each);
  }

  /** Makes the tracked files and the index match a tree. */
  async checkOut(treeish: string): Promise<void> {
    if (this.#holds === treeish) return;
    this.touch();
    const attempt = () => this.git.text(['read-tree', '--reset', '-u', treeish]);
    await attempt().catch(() => {
      // A command may have made a folder read-only.
      makeWritable(this.dir, true);
      return attempt();
    });
    this.#holds = treeish;
  }

  /** Says that the files or the index may have changed, so that the next checkout is not skipped. */
  touch(): void {
    this.#holds = undefined;
  }

  /** Files that are not in the index. A nested repository is listed as `folder/`. */
  untracked({ ignored }: { ignored: boolean }): Promise<string[]> {
    return this.git.fields([
      'ls-files',
      '-z',
      '--others',
      ...(ignored ? [] : ['--exclude-standard', ...NEVER_ADDED]),
    ]);
  }

  /** Every file that is tracked or could be. */
  files(): Promise<string[]> {
    return this.git.fields([
      'ls-files',
      '-z',
      '--cached',
      '--others',
      '--exclude-standard',
      ...NEVER_ADDED,
    ]);
  }

  /** The files in an index that commands wrote. It is only read as a list, and a broken one lists nothing. */
  async stagedIn(index: string): Promise<Set<string>> {
    if (!fs.lstatSync(index, { throwIfNoEntry: false })?.isFile()) return new Set();
    return new Set(
      await this.git.fields(['ls-files', '-z'], { env: { GIT_INDEX_FILE: index } }).catch(() => []),
    );
  }

  /** Tracked files that may differ from the index, by whether they are still there. */
  async touched(): Promise<{ changed: string[]; deleted: string[] }> {
    const fields = await this.git.fields([
      'diff-files',
      '-z',
      '--raw',
      '--no-abbrev',
      '--ignore-submodules=dirty',
    ]);
    const touched = { changed: [] as string[], deleted: [] as string[] };
    for (let at = 0; at < fields.length; at += 2) {
      const [mode, newMode, blob = '', , status] = (fields[at] ?? '').slice(1).split(' ');
      const file = fields[at + 1] ?? '';
      if (status === 'D') touched.deleted.push(file);
      else if (mode !== newMode || !isUneditedCrlf(path.join(this.dir, file), blob))
        touched.changed.push(file);
    }
    return touched;
  }

  /** Writes the files as a tree, less the untracked ones that `skip` names. */
  async snapshot(skip: (file: string) => boolean): Promise<string> {
    this.touch();
    const [{ changed, deleted }, untracked] = await Promise.all([
      this.touched(),
      this.untracked({ ignored: false }),
    ]);
    const added = untracked.filter((file) => !skip(file));
    const nested = added.filter((file) => file.endsWith('/'));
    if (nested.length > 0) {
      // Git would commit a pointer to a repository that nobody else has. Its files are what was meant.
      await Promise.all(nested.map((dir) => removeAll(path.join(this.dir, dir, '.git'))));
      return this.snapshot(skip);
    }
    const hasNewRules = [...changed, ...added].some((file) => path.basename(file) === '.gitignore');
    const dropped = hasNewRules ? await this.#stagedButIgnored() : new Set<string>();
    await this.#updateIndex(['--force-remove'], [...deleted, ...dropped]);
    await this.#updateIndex(
      ['--add', '--remove', '--replace'],
      [...changed.filter((file) => !dropped.has(file)), ...added],
    );
    return this.git.text(['write-tree']);
  }

  /** Removes untracked files, and the folders that this empties. */
  async discard(files: string[]): Promise<void> {
    for (const file of files) await removeAll(path.join(this.dir, file));
    for (const start of new Set(files.map(path.dirname))) {
      try {
        for (let dir = start; dir !== '.'; dir = path.dirname(dir))
          fs.rmdirSync(path.join(this.dir, dir));
      } catch {
        // The first folder that still holds something ends the climb.
      }
    }
  }

  /** New files that an earlier snapshot picked up, and that git has since been told to ignore. */
  async #stagedButIgnored(): Promise<Set<string>> {
    const [ignored, staged] = await Promise.all([
      this.git.fields(['ls-files', '-z', '--cached', '--ignored', '--exclude-standard']),
      this.git.fields([
        'diff-index',
        '-z',
        '--cached',
        '--name-only',
        '--diff-filter=A',
        'HEAD',
        '--',
      ]),
    ]);
    const isNew = new Set(staged);
    return new Set(ignored.filter((file) => isNew.has(file)));
  }

  async #updateIndex(flags: string[], files: string[]): Promise<void> {
    if (files.length > 0)
      await this.git.text(['update-index', ...flags, '-z', '--stdin'], {
        input: `${files.join('\0')}\0`,
      });
  }
}

/** Git takes a file that was committed with CRLF against its attributes for changed, even straight after a checkout. */
function isUneditedCrlf(file: string, blob: string): boolean {
  try {
    const stats = fs.lstatSync(file);
    if (!stats.isFile() || stats.size > MAX_HASHED_BYTES) return false;
    const bytes = fs.readFileSync(file);
    if (!bytes.includes('\r\n')) return false;
    const hash = createHash(blob.length === 40 ? 'sha1' : 'sha256');
    return hash.update(`blob ${bytes.length}\0`).update(bytes).digest('hex') === blob;
  } catch {
    return false;
  }
}

/** The repository's record of a worktree. */
const entryOf = ({ commonDir }: Repository, { home }: WorkspacePaths): string =>
  path.join(commonDir, 'worktrees', `harness-${path.basename(home)}`);

/** Writes the files of gitrepository-layout(5). `git worktree add` reads every other entry, and two of it collide. */
async function beginEntry(
  repository: Repository,
  places: WorkspacePaths,
  { commit, branch }: Start,
): Promise<void> {
  const entry = entryOf(repository, places);
  if (repository.settings.get('extensions.refstorage')?.startsWith('reftable')) {
    // Only git can write such a HEAD. It names the entry after the folder.
    const folder = path.join(places.home, path.basename(entry));
    const target = branch ? [folder, branch] : ['--detach', folder, commit];
    await oneAtATime(() =>
      repository.git.text(['worktree', 'add', '--quiet', '--no-checkout', ...target]),
    );
    return;
  }
  fs.mkdirSync(entry, { recursive: true });
  fs.writeFileSync(path.join(entry, 'commondir'), '../..\n');
  fs.writeFileSync(path.join(entry, 'HEAD'), `${branch ? `ref: refs/heads/${branch}` : commit}\n`);
}
