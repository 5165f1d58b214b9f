import { decodeText } from '../text/decode.ts';
import type { Version } from './change.ts';
import type { Repository } from './repository.ts';

/**
 * `fast-import` can edit a tree only as part of a commit on some ref. The script resets this ref at
 * its end, so the ref is never written.
 */
const UNWRITTEN_REF = 'refs/harness/scratch';

/** A path's wanted version; without one, the path is removed. */
export interface TreeEdit {
  path: string;
  version?: Pick<Version, 'mode' | 'blob'>;
}

/**
 * Writes a tree that is another one with some paths replaced. No checkout, index or ref is touched.
 * Unlike a scratch index, `fast-import` reads only the folders on the way to those paths.
 */
export async function editTree(
  repository: Repository,
  treeish: string,
  edits: TreeEdit[],
): Promise<string> {
  if (edits.length === 0) return treeish;
  const script = [
    `commit ${UNWRITTEN_REF}\ncommitter harness <harness> 0 +0000\ndata 0`,
    `M 040000 ${await treeOf(repository, treeish)} ""`,
    // Removals go first, since a file may take the place of a folder.
    ...edits.flatMap(({ path, version }) => (version ? [] : `D ${quoted(path)}`)),
    ...edits.flatMap(({ path, version }) =>
      version ? `M ${version.mode} ${version.blob} ${quoted(path)}` : [],
    ),
    `ls ""\n\nreset ${UNWRITTEN_REF}\n`,
  ];
  const listed = await repository.git.text(
    ['-c', 'core.ignoreCase=false', 'fast-import', '--quiet'],
    {
      input: script.join('\n'),
    },
  );
  return listed.split(/\s/)[2] ?? '';
}

const quoted = (path: string): string =>
  `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;

export const writeBlob = ({ git }: Repository, content: string | Buffer): Promise<string> =>
  git.text(['hash-object', '-w', '--stdin'], { input: content });

export const treeOf = ({ git }: Repository, commit: string): Promise<string> =>
  git.text(['rev-parse', `${commit}^{tree}`]);

export const filesIn = ({ git }: Repository, treeish: string): Promise<string[]> =>
  git.fields(['ls-tree', '-r', '-z', '--name-only', '--full-tree', treeish]);

/** The id of a committed file's content, or undefined if there is no such file. */
export async function blobAt(
  { git }: Repository,
  treeish: string,
  file: string,
): Promise<string | undefined> {
  // A model may have made the path up, and git dies on one that leads outside the repository.
  if (/^\/|(^|\/)\.\.(\/|$)|\0/.test(file) || file === '') return undefined;
  const entries = await git.fields(['ls-tree', '-z', '--full-tree', treeish, `:(literal)${file}`]);
  const [, type, blob] = entries.find((entry) => entry.endsWith(`\t${file}`))?.split(/\s/) ?? [];
  return type === 'blob' ? blob : undefined;
}

/** The text of a committed file, or undefined if there is no such text file. */
export async function textAt(
  repository: Repository,
  treeish: string,
  file: string,
): Promise<string | undefined> {
  const blob = await blobAt(repository, treeish, file);
  return blob ? decodeText(await repository.git.bytes(['cat-file', 'blob', blob])) : undefined;
}
