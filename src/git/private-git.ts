import fs from 'node:fs';
import path from 'node:path';
import type { WorkspacePaths } from '../workspace/paths.ts';
import type { Repository } from './repository.ts';
import type { Worktree } from './worktree.ts';

/** How files are read and written. The rest of the user's config may hold tokens. */
const SHARED_SETTINGS = [
  ...['autocrlf', 'eol', 'filemode', 'symlinks', 'ignorecase', 'precomposeunicode'].map(
    (key) => `core.${key}`,
  ),
  'extensions.objectformat',
];
const SHARED_FILES = ['shallow', 'info/exclude'];
const OWN_REF = /^\w+ refs\/(heads|remotes\/[^/]+)\/harness\/.*\n?/gm;

const refsByRepository = new WeakMap<Repository, Promise<string>>();

/** The user's branches and tags, as lines of `packed-refs`. Read once, and less the harness's own, which only grow. */
export function packedRefs(repository: Repository): Promise<string> {
  const refs =
    refsByRepository.get(repository) ??
    repository.git
      .text([
        'for-each-ref',
        '--format=%(objectname) %(refname)',
        'refs/heads',
        'refs/tags',
        'refs/remotes',
      ])
      .then((all) => all.replace(OWN_REF, '').trim());
  refsByRepository.set(repository, refs);
  refs.catch(() => refsByRepository.delete(repository));
  return refs;
}

/**
 * Points the worktree's `.git` at a throwaway git directory that borrows the real objects. Commands can then stage,
 * stash, commit and bisect, while the user's refs, hooks and config are out of their way.
 */
export function renewPrivateGit(
  repository: Repository,
  worktree: Worktree,
  { privateGit }: WorkspacePaths,
  { head, branch, refs }: { head: string; branch?: string; refs: string },
): void {
  const ref = `refs/heads/${branch ?? 'harness/checkout'}`;
  const shared = SHARED_FILES.filter((name) =>
    fs.existsSync(path.join(repository.commonDir, name)),
  );
  const files: Record<string, string | Buffer> = {
    HEAD: `ref: ${ref}\n`,
    [ref]: `${head}\n`,
    'packed-refs': refs && `${refs}\n`,
    'objects/info/alternates': `${path.join(repository.commonDir, 'objects')}\n`,
    config: configOf(repository),
    ...Object.fromEntries(
      shared.map((name) => [name, fs.readFileSync(path.join(repository.commonDir, name))]),
    ),
  };
  const paths = Object.keys(files).map((name) => path.join(privateGit, name));
  fs.mkdirSync(privateGit, { recursive: true });
  // Emptied first, so that no write follows a link that a command planted. Submodules' objects are worth keeping.
  empty(privateGit, paths, 'modules');
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(privateGit, name);
    if (name.includes('/')) fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  }
  // The index's own time tells git which entries were written too recently to trust.
  fs.cpSync(path.join(worktree.gitDir, 'index'), path.join(privateGit, 'index'), {
    preserveTimestamps: true,
  });
  pointAt(worktree, privateGit);
}

/** Leaves only the folders on the way to some files, since making those again costs more than all the rest. */
function empty(dir: string, files: string[], spared?: string): void {
  for (const entry of fs
    .readdirSync(dir, { withFileTypes: true })
    .filter(({ name }) => name !== spared)) {
    const target = path.join(dir, entry.name);
    if (!entry.isDirectory()) fs.unlinkSync(target);
    else if (files.some((file) => file.startsWith(`${target}/`))) empty(target, files);
    else fs.rmSync(target, { recursive: true, force: true });
  }
}

export function pointAt(worktree: Worktree, gitDir: string): void {
  const pointer = path.join(worktree.dir, '.git');
  fs.rmSync(pointer, { recursive: true, force: true });
  fs.writeFileSync(pointer, `gitdir: ${gitDir}\n`, { flag: 'wx' });
}

function configOf({ settings }: Repository): string {
  const shared = SHARED_SETTINGS.flatMap((key) =>
    settings.has(key) ? [[key, settings.get(key)]] : [],
  );
  const own = {
    'core.repositoryformatversion': 1,
    'commit.gpgsign': false,
    'gc.auto': 0,
    'maintenance.auto': false,
  };
  return [...Object.entries(own), ...shared]
    .map(([key = '', value]) => `[${key.replace('.', ']\n\t')} = ${JSON.stringify(value)}\n`)
    .join('');
}
