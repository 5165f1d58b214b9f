import { type Dirent, readdirSync } from 'node:fs';
import path from 'node:path';
import { unless } from '../errors.ts';
import { isPathError } from '../files.ts';
import type { Worktree } from '../git/worktree.ts';

/** All that a worktree holds besides its tracked files, whether git ignores it or not. */
export interface Untracked {
  /** A nested repository is one entry, `folder/`. */
  files: string[];
  emptyFolders: string[];
  /** The folders that `isCache` accepts. Their contents are not listed. */
  caches: string[];
}

/** Git lists only the outermost untracked folders here, since it would leave out empty ones. */
export async function listUntracked(
  worktree: Worktree,
  isCache: (folder: string) => boolean,
): Promise<Untracked> {
  const { git, dir } = worktree;
  const files = await worktree.writtenInSubmodules({ ignored: true });
  const found: Untracked = { files, emptyFolders: [], caches: [] };

  function addFolder(folder: string): void {
    if (isCache(folder)) return void found.caches.push(folder);
    const entries = entriesOf(path.join(dir, folder));
    if (entries.some(({ name }) => name === '.git')) return void found.files.push(`${folder}/`);
    if (entries.length === 0) found.emptyFolders.push(folder);
    for (const entry of entries) {
      if (entry.isDirectory()) addFolder(`${folder}/${entry.name}`);
      else found.files.push(`${folder}/${entry.name}`);
    }
  }

  for (const entry of await git.fields(['ls-files', '-z', '--others', '--directory'])) {
    if (entry.endsWith('/')) addFolder(entry.slice(0, -1));
    else found.files.push(entry);
  }
  return found;
}

/** A folder that a command has made unreadable counts as empty, and so is removed whole. */
const entriesOf = (dir: string): Dirent[] =>
  unless(isPathError, () => readdirSync(dir, { withFileTypes: true })) ?? [];
