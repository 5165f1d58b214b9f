import fs from 'node:fs';
import path from 'node:path';
import type { Places } from './places.ts';
import type { Repository } from './repository.ts';
import type { Worktree } from './worktree.ts';

/** How files are read and written. The rest of the user's config may hold tokens. */
const SHARED_SETTINGS = [
  ...['autocrlf', 'eol', 'filemode', 'symlinks', 'ignorecase', 'precomposeunicode'].map((key) => `core.${key}`),
  'extensions.objectformat',
];
const SHARED_FILES = ['shallow', 'info/exclude'];

/** The user's branches and tags, as lines of `packed-refs`. */
export const packedRefs = (repository: Repository): Promise<string> =>
  repository.git.text(['for-each-ref', '--format=%(objectname) %(refname)', 'refs/heads', 'refs/tags', 'refs/remotes']);

/**
 * Points the worktree's `.git` at a throwaway git directory that borrows the real objects. Commands can then stage,
 * stash, commit and bisect, while the user's refs, hooks and config are out of their way.
 */
export function renewPrivateGit(
  repository: Repository,
  worktree: Worktree,
  { privateGit }: Places,
  { head, branch, refs }: { head: string; branch?: string; refs: string },
): void {
  // Emptied first, so that no write follows a link that a command planted. Submodules' objects are worth keeping.
  fs.mkdirSync(privateGit, { recursive: true });
  for (const name of fs.readdirSync(privateGit).filter((entry) => entry !== 'modules')) {
    fs.rmSync(path.join(privateGit, name), { recursive: true, force: true });
  }
  const put = (name: string, content: string | Buffer) => {
    fs.mkdirSync(path.dirname(path.join(privateGit, name)), { recursive: true });
    fs.writeFileSync(path.join(privateGit, name), content);
  };
  const ref = `refs/heads/${branch ?? 'harness/checkout'}`;
  put('HEAD', `ref: ${ref}\n`);
  put(ref, `${head}\n`);
  put('packed-refs', refs && `${refs}\n`);
  put('objects/info/alternates', `${path.join(repository.commonDir, 'objects')}\n`);
  put('config', configOf(repository));
  for (const name of SHARED_FILES.filter((file) => fs.existsSync(path.join(repository.commonDir, file)))) {
    put(name, fs.readFileSync(path.join(repository.commonDir, name)));
  }
  // The index's own time tells git which entries were written too recently to trust.
  fs.cpSync(path.join(worktree.gitDir, 'index'), path.join(privateGit, 'index'), { preserveTimestamps: true });
  pointAt(worktree, privateGit);
}

export function pointAt(worktree: Worktree, gitDir: string): void {
  const pointer = path.join(worktree.dir, '.git');
  fs.rmSync(pointer, { recursive: true, force: true });
  fs.writeFileSync(pointer, `gitdir: ${gitDir}\n`, { flag: 'wx' });
}

function configOf({ settings }: Repository): string {
  const shared = SHARED_SETTINGS.flatMap((key) => (settings.has(key) ? [[key, settings.get(key)]] : []));
  const own = { 'core.repositoryformatversion': 1, 'commit.gpgsign': false, 'gc.auto': 0, 'maintenance.auto': false };
  return [...Object.entries(own), ...shared]
    .map(([key = '', value]) => `[${key.replace('.', ']\n\t')} = ${JSON.stringify(value)}\n`)
    .join('');
}
