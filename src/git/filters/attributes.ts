// Which filter the `.gitattributes` files give to a path.
import type { Git } from '../git.ts';

export interface FilteredFile {
  path: string;
  mode: string;
  blob: string;
  filter: string;
}

/**
 * The filter of each path that has one. With `cached`, only the attribute files in the index are
 * read, and not those on disk.
 */
export async function filtersOf(
  git: Git,
  paths: string[],
  { cached = false } = {},
): Promise<Map<string, string>> {
  const filters = new Map<string, string>();
  if (paths.length === 0) return filters;
  const query = ['check-attr', '-z', '--stdin', ...(cached ? ['--cached'] : []), 'filter'];
  const fields = await git.fields(query, { input: `${paths.join('\0')}\0` });
  for (let at = 0; at < fields.length; at += 3) {
    const [path = '', , filter = ''] = fields.slice(at, at + 3);
    if (!['unspecified', 'unset', 'set', ''].includes(filter)) filters.set(path, filter);
  }
  return filters;
}

/** The regular files in the index that have a filter. Git filters no link or submodule. */
export async function filteredFiles(git: Git): Promise<FilteredFile[]> {
  const entries = await git.fields(['ls-files', '-z', '--stage', ':(exclude,attr:!filter)']);
  const files = entries.flatMap((entry) => {
    const [, mode, blob, path] = /^(100\d{3}) (\w+) 0\t(.*)/s.exec(entry) ?? [];
    return mode && blob && path ? { path, mode, blob } : [];
  });
  const filters = await filtersOf(
    git,
    files.map(({ path }) => path),
  );
  return files.flatMap((file) => {
    const filter = filters.get(file.path);
    return filter ? { ...file, filter } : [];
  });
}

/** For each pattern in the text of a `.gitattributes` file, a path that it matches. */
export const samplePaths = (rules: string): string[] =>
  (rules.match(/(?<=^[ \t]*)[^\s#"]\S*/gm) ?? [])
    .map((pattern) =>
      pattern
        .replace(/\*+|\?/g, 'x')
        .replace(/\[(.).*?\]/g, '$1')
        .replace(/^\/+/, ''),
    )
    .filter((sample) => sample !== '' && !sample.split('/').includes('..'));
