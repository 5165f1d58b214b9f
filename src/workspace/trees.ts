import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { decodeText } from '../text/decode.ts';
import type { Version } from './change.ts';
import type { Repository } from './repository.ts';

/** A path's wanted version; without one, the path is removed. */
export interface TreeEdit {
  path: string;
  version?: Pick<Version, 'mode' | 'blob'>;
}

/** Writes a tree that is another one with some paths replaced. No checkout or index is touched. */
export async function editTree({ git }: Repository, treeish: string, edits: TreeEdit[]): Promise<string> {
  if (edits.length === 0) return treeish;
  const env = { GIT_INDEX_FILE: path.join(os.tmpdir(), `harness-index-${randomUUID()}`) };
  const nothing = `0 ${'0'.repeat(treeish.length)}`;
  const lines = edits.map(({ path, version }) => `${version ? `${version.mode} ${version.blob}` : nothing}\t${path}\0`);
  try {
    await git.text(['-c', 'core.splitIndex=false', 'read-tree', treeish], { env });
    await git.text(['-c', 'core.splitIndex=false', 'update-index', '--replace', '-z', '--index-info'], {
      env,
      input: lines.join(''),
    });
    return await git.text(['write-tree'], { env });
  } finally {
    rmSync(env.GIT_INDEX_FILE, { force: true });
  }
}

export const writeBlob = ({ git }: Repository, content: string | Buffer): Promise<string> =>
  git.text(['hash-object', '-w', '--stdin'], { input: content });

export const treeOf = ({ git }: Repository, commit: string): Promise<string> =>
  git.text(['rev-parse', `${commit}^{tree}`]);

export const filesIn = ({ git }: Repository, treeish: string): Promise<string[]> =>
  git.fields(['ls-tree', '-r', '-z', '--name-only', '--full-tree', treeish]);

/** The text of a committed file, or undefined if there is no such text file. */
export const textAt = ({ git }: Repository, treeish: string, file: string): Promise<string | undefined> =>
  git.bytes(['cat-file', 'blob', `${treeish}:${file}`]).then(decodeText, () => undefined);
