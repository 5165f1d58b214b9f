import { decodeText } from '../text/decode.ts';
import { blobContents } from './clone/blobs.ts';
import type { Repository } from './repository.ts';

/** Larger files are judged by their size alone. */
export const MAX_READ_BYTES = 10_000_000;
export const SUBMODULE = '160000';
export const LINK = '120000';

/** One side of a changed file. */
export interface Version {
  mode: string;
  blob: string;
  bytes: number;
  /** Absent for a binary or huge file. */
  text?: string;
}

/** A rename is a deletion and an addition, so that both of its paths are judged. */
export interface FileChange {
  path: string;
  before?: Version;
  after?: Version;
}

export interface Change {
  tree: string;
  files: FileChange[];
}

// Diffs run in the user's checkout, so a `.gitattributes` that the model wrote cannot make a text
// file look binary.
const DIFF = ['diff-tree', '-r', '--no-ext-diff', '--no-textconv'];

export const changedPaths = async (
  { git }: Repository,
  from: string,
  to: string,
): Promise<string[]> => (from === to ? [] : git.fields([...DIFF, '-z', '--name-only', from, to]));

/** A patch that `git apply` takes. It is bytes, since the files in it need not be UTF-8. */
export const patchOf = ({ git }: Repository, from: string, to: string): Promise<Buffer> =>
  git.bytes([...DIFF, '-p', '--binary', from, to]);

/** A diff for reading, of everything or of one path, with so many lines around each change. */
export const diffOf = (
  { git }: Repository,
  from: string,
  to: string,
  file?: string,
  context = 3,
): Promise<string> =>
  git.text([
    ...DIFF,
    '-p',
    '-M',
    `-U${context}`,
    from,
    to,
    ...(file ? ['--', `:(top,literal)${file}`] : []),
  ]);

/** One file's part of a diff. */
export interface DiffText {
  path: string;
  text: string;
}

/** A diff for reading, split by file. A renamed file goes by its new path. */
export async function diffsByFile(
  repository: Repository,
  from: string,
  to: string,
  context?: number,
): Promise<DiffText[]> {
  const [paths, diff] = await Promise.all([
    repository.git.fields([...DIFF, '-z', '-M', '--name-only', from, to]),
    diffOf(repository, from, to, undefined, context),
  ]);
  // Parts come in the order of the paths. A change of type, such as from a file to a symlink, has
  // two parts with the same header.
  const byHeader = new Map<string, string>();
  for (const part of `${diff}\n`.split(/(?<=\n)(?=diff --git )/)) {
    const header = part.slice(0, part.indexOf('\n'));
    byHeader.set(header, (byHeader.get(header) ?? '') + part);
  }
  const texts = [...byHeader.values()];
  return paths.map((path, at) => ({ path, text: texts[at] ?? '' }));
}

/** The files that git takes to be renamed. */
export async function renamesIn(
  { git }: Repository,
  from: string,
  to: string,
): Promise<{ from: string; to: string }[]> {
  const fields = await git.fields([
    ...DIFF,
    '-z',
    '-M',
    '--diff-filter=R',
    '--name-status',
    from,
    to,
  ]);
  return fields.flatMap((_, at) =>
    at % 3 === 0 ? [{ from: fields[at + 1] ?? '', to: fields[at + 2] ?? '' }] : [],
  );
}

export async function changeBetween(
  repository: Repository,
  parent: string,
  tree: string,
): Promise<Change> {
  const fields = await repository.git.fields([...DIFF, '-z', '--raw', '--no-abbrev', parent, tree]);
  const entries = fields.flatMap((field, at) => {
    if (at % 2 === 1) return [];
    const [oldMode = '', newMode = '', oldBlob = '', newBlob = ''] = field.slice(1).split(' ');
    return {
      path: fields[at + 1] ?? '',
      sides: [
        { mode: oldMode, blob: oldBlob },
        { mode: newMode, blob: newBlob },
      ],
    };
  });
  const exists = ({ mode }: { mode: string }) => Number(mode) !== 0;
  const blobs = entries
    .flatMap(({ sides }) => sides)
    .filter((side) => exists(side) && side.mode !== SUBMODULE);
  const contents = await readBlobs(
    repository,
    blobs.map(({ blob }) => blob),
  );
  const files = entries.map(({ path, sides }) => {
    const [before, after] = sides.map((side) =>
      exists(side) ? { ...side, bytes: 0, ...contents.get(side.blob) } : undefined,
    );
    return { path, before, after };
  });
  return { tree, files };
}

async function readBlobs(
  { git }: Repository,
  blobs: string[],
): Promise<Map<string, Pick<Version, 'bytes' | 'text'>>> {
  if (blobs.length === 0) return new Map();
  const sizes = (
    await git.text(['cat-file', '--batch-check=%(objectsize)'], { input: `${blobs.join('\n')}\n` })
  ).split('\n');
  const all = blobs.map((blob, at) => ({ blob, bytes: Number(sizes[at]) }));
  const small = all.filter(({ bytes }) => bytes <= MAX_READ_BYTES);
  const data = await blobContents(
    git,
    small.map(({ blob }) => blob),
  );
  const contents = new Map<string, Pick<Version, 'bytes' | 'text'>>(
    all.map(({ blob, bytes }) => [blob, { bytes }]),
  );
  for (const [blob, content] of data)
    contents.set(blob, { bytes: content.length, text: decodeText(content) });
  return contents;
}
