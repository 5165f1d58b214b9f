import fs from 'node:fs';
import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { isInside, readIfExists, removeAll, writeAtomically } from '../files.ts';
import { changedPaths } from '../git/change.ts';
import { identityOf } from '../git/commit.ts';
import { type Git, gitAt } from '../git/git.ts';
import { packedRefs } from '../git/private-git.ts';
import type { Repository } from '../git/repository.ts';
import { directShell } from '../process/shell.ts';
import { clip, oneLine } from '../text/clip.ts';
import { describeExit } from '../workspace/commands.ts';
import { configuredHooks, isExecutable } from '../workspace/hooks.ts';
import type { CheckoutSnapshot } from './snapshot.ts';
import type { PlannedCommit } from './trees.ts';

/** The hooks that can reject or change a commit, in git's order and with git's arguments. */
const ARGUMENTS: Record<string, string> = {
  'pre-commit': '',
  'prepare-commit-msg': '.git/COMMIT_EDITMSG message',
  'commit-msg': '.git/COMMIT_EDITMSG',
};
/** What git filters and history walks need from the real git directory. */
const SHARED = ['lfs', 'git-crypt', 'shallow', 'info/attributes'];
const INSTALLED = ['node_modules', '.venv', 'venv'];
const MAX_OUTPUT_BYTES = 100_000;

/** A hook rejected a commit, or changed it in a way that cannot be kept. */
export class HookRejected extends Error {}

export interface Hooks {
  dir: string;
  /** The installed hooks that can reject or change a commit. */
  names: string[];
  hasPostCommit: boolean;
}

export interface HookOptions extends Hooks {
  env: Environment;
  signal: AbortSignal;
  timeoutMs: number;
}

export function hooksOf(repository: Repository): Hooks {
  const dir = path.resolve(
    repository.root,
    configuredHooks(repository) ?? path.join(repository.commonDir, 'hooks'),
  );
  const isActive = (name: string) => isExecutable(path.join(dir, name));
  return {
    dir,
    names: Object.keys(ARGUMENTS).filter(isActive),
    hasPostCommit: isActive('post-commit'),
  };
}

/**
 * A throwaway checkout in which hooks see each commit staged, on a branch of the same name, with
 * the repository's config and installed packages. What they write there does not reach the user's
 * files.
 */
export class HookCheckout {
  readonly #snapshot: CheckoutSnapshot;
  readonly #hooks: HookOptions;
  readonly #dir: string;
  readonly #git: Git;
  #installed: string[] = [];

  private constructor(snapshot: CheckoutSnapshot, hooks: HookOptions) {
    const { root, env, signal } = snapshot.repository;
    this.#snapshot = snapshot;
    this.#hooks = hooks;
    this.#dir = path.join(snapshot.scratch, 'checkout', path.basename(root));
    const location = { GIT_DIR: this.#inGit(''), GIT_WORK_TREE: this.#dir };
    this.#git = gitAt(this.#dir, { env: { ...env, ...location }, signal });
  }

  static async open(snapshot: CheckoutSnapshot, hooks: HookOptions): Promise<HookCheckout> {
    const checkout = new HookCheckout(snapshot, hooks);
    await checkout.#create();
    return checkout;
  }

  /** Runs the hooks on a commit. Returns the message as they left it, or throws `HookRejected`. */
  async run({ tree, message }: PlannedCommit, parent: string | undefined): Promise<string> {
    const subject = `"${oneLine(message.split('\n', 1).join(), 72)}"`;
    await this.#stage(tree, parent);
    writeAtomically(this.#inGit('COMMIT_EDITMSG'), `${message}\n`);
    const dir = await this.#copyHooks();
    for (const name of this.#hooks.names) {
      const result = await this.#call(path.join(dir, name), ARGUMENTS[name]);
      if (result.exitCode !== 0)
        throw new HookRejected(
          `The ${name} hook ${describeExit(result)} on ${subject}:\n${clip(result.output.trim(), 4000)}`,
        );
    }
    const staged = await this.#git.text(['write-tree']);
    if (staged !== tree) {
      const files = await changedPaths(
        { ...this.#snapshot.repository, git: this.#git },
        tree,
        staged,
      );
      throw new HookRejected(
        `A hook rewrote ${oneLine(files.join(', '))} for ${subject}, so the commits would not add up to your files. Make that change in your files first.`,
      );
    }
    const rewritten = fs.readFileSync(this.#inGit('COMMIT_EDITMSG'), 'utf8');
    if (!rewritten.trim()) throw new HookRejected(`A hook emptied the message of ${subject}.`);
    return rewritten;
  }

  async #create(): Promise<void> {
    const { repository, state } = this.#snapshot;
    const { commonDir, settings, git } = repository;
    const [refs, ignored] = await Promise.all([
      packedRefs(repository),
      git.fields(['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']),
    ]);
    this.#installed = ignored
      .filter((name) => name.endsWith('/') && INSTALLED.includes(path.basename(name)))
      .map((name) => name.slice(0, -1));
    const excluded = readIfExists(path.join(commonDir, 'info/exclude')) ?? '';
    const files = {
      HEAD: state.ref ? `ref: ${state.ref}` : state.head,
      'packed-refs': refs,
      // An ignore rule such as `node_modules/` does not match a symlink, so a hook's
      // `git add --all` would stage the links to installed packages.
      'info/exclude': [excluded, ...INSTALLED].join('\n'),
      'objects/info/alternates': path.join(commonDir, 'objects'),
      config: [
        `[include]\npath = ${JSON.stringify(path.join(commonDir, 'config'))}`,
        '[core]\nrepositoryformatversion = 1\nbare = false\nsparseCheckout = false\nfsmonitor = false',
        `[extensions]\nobjectformat = ${settings.get('extensions.objectformat') ?? 'sha1'}`,
      ].join('\n'),
    };
    for (const [name, text] of Object.entries(files))
      if (text) writeAtomically(this.#inGit(name), `${text}\n`);
    fs.mkdirSync(this.#inGit('refs'));
    for (const name of SHARED) link(path.join(commonDir, name), this.#inGit(name));
  }

  async #stage(tree: string, parent: string | undefined): Promise<void> {
    if (parent) await this.#git.text(['update-ref', 'HEAD', parent]);
    await this.#git.text(['read-tree', '--reset', '-u', tree]);
    await this.#git.text(['clean', '-ffdxq']);
    for (const name of this.#installed)
      link(path.join(this.#snapshot.repository.root, name), path.join(this.#dir, name));
  }

  /**
   * Many hooks find the project from their own path, so run them from a copy at the same place in
   * this checkout. Returns the folder to run them from.
   */
  async #copyHooks(): Promise<string> {
    const { root, commonDir } = this.#snapshot.repository;
    const { dir } = this.#hooks;
    const [from, to] = isInside(commonDir, dir) ? [commonDir, this.#inGit('')] : [root, this.#dir];
    // Husky's stubs in `.husky/_` call the scripts one folder up.
    const folder = path.basename(dir) === '_' ? path.dirname(dir) : dir;
    if (folder === from || !isInside(from, folder)) return dir;
    const here = (file: string) => path.join(to, path.relative(from, file));
    await removeAll(here(folder));
    await fs.promises.cp(folder, here(folder), {
      recursive: true,
      dereference: true,
      filter: (file) => fs.existsSync(file),
    });
    return here(dir);
  }

  #call(hook: string, args = '') {
    const { env, signal, timeoutMs } = this.#hooks;
    const variables = {
      ...identityOf(this.#snapshot.repository),
      GIT_INDEX_FILE: this.#inGit('index'),
      HARNESS_HOOK: hook,
    };
    const shell = directShell({ cwd: this.#dir, env: { ...env, ...variables }, signal });
    return shell
      .run(`"$HARNESS_HOOK" ${args}`, { timeoutMs, maxBytes: MAX_OUTPUT_BYTES })
      .finally(shell.close);
  }

  #inGit(name: string): string {
    return path.join(this.#dir, '.git', name);
  }
}

function link(target: string, file: string): void {
  if (!fs.existsSync(target) || fs.existsSync(file)) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.symlinkSync(target, file);
}
