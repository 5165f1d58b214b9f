import fs from 'node:fs';
import path from 'node:path';
import { exists, listIfExists } from '../files.ts';
import { copyIndex } from './index-file.ts';
import type { Repository } from './repository.ts';
import type { Worktree } from './worktree.ts';

/**
 * The settings that are copied: those for how files are read and written. The rest of the user's
 * config may hold tokens.
 */
const SHARED_SETTINGS = [
  ...['autocrlf', 'eol', 'filemode', 'symlinks', 'ignorecase', 'precomposeunicode'].map(
    (key) => `core.${key}`,
  ),
  'extensions.objectformat',
];
const SHARED_FILES = ['shallow', 'info/exclude', 'info/attributes'];
const HARNESS_REF = /^\w+ refs\/(heads|remotes\/[^/]+)\/harness\/.*\n?/gm;

/** The user's branches and tags, as lines of `packed-refs`. The harness's own are left out. */
export async function packedRefs({ git }: Repository): Promise<string> {
  const kinds = ['refs/heads', 'refs/tags', 'refs/remotes'];
  const all = await git.text(['for-each-ref', '--format=%(objectname) %(refname)', ...kinds]);
  return all.replace(HARNESS_REF, '').trim();
}

/**
 * Points the worktree's `.git` at a throwaway git directory that borrows the real objects. Commands
 * can then stage, stash, commit and bisect without touching the user's refs, hooks or config.
 */
export function renewPrivateGit(
  repository: Repository,
  worktree: Worktree,
  privateGit: string,
  { head, branch, refs }: { head: string; branch?: string; refs: string },
): void {
  const ref = `refs/heads/${branch ?? 'harness/checkout'}`;
  const shared = SHARED_FILES.filter((name) => exists(path.join(repository.commonDir, name)));
  const files: Record<string, string | Buffer> = {
    HEAD: `ref: ${ref}\n`,
    [ref]: `${head}\n`,
    'packed-refs': refs && `${refs}\n`,
    'objects/info/alternates': `${path.join(repository.commonDir, 'objects')}\n`,
    ...Object.fromEntries(
      shared.map((name) => [name, fs.readFileSync(path.join(repository.commonDir, name))]),
    ),
  };
  // Empty it first, so that no write follows a symlink that a command planted. The submodules'
  // clones stay.
  for (const name of listIfExists(privateGit).filter((each) => each !== 'modules'))
    fs.rmSync(path.join(privateGit, name), { recursive: true, force: true });
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(privateGit, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  }
  const filters = worktree.plainCopies.shareWith(privateGit);
  fs.writeFileSync(path.join(privateGit, 'config'), configOf(repository, filters));
  copyIndex(worktree.index, path.join(privateGit, 'index'));
  setGitDir(worktree, privateGit);
}

export function setGitDir(worktree: Worktree, gitDir: string): void {
  const pointer = path.join(worktree.dir, '.git');
  fs.rmSync(pointer, { recursive: true, force: true });
  fs.writeFileSync(pointer, `gitdir: ${gitDir}\n`, { flag: 'wx' });
}

function configOf({ settings }: Repository, filters: Record<string, string>): string {
  const shared = SHARED_SETTINGS.flatMap((key) =>
    settings.has(key) ? [[key, settings.get(key)]] : [],
  );
  const own = {
    'core.repositoryformatversion': 1,
    'commit.gpgsign': false,
    'gc.auto': 0,
    'maintenance.auto': false,
    ...filters,
  };
  return [...Object.entries(own), ...shared]
    .map(([key = '', value]) => {
      const [, section, subsection, name] = /^(\w+)(?:\.(.+))?\.(\w+)$/.exec(key) ?? [];
      const header = subsection ? `${section} ${JSON.stringify(subsection)}` : section;
      return `[${header}]\n\t${name} = ${JSON.stringify(value)}\n`;
    })
    .join('');
}
