import path from 'node:path';

const MAX_NAMED = 24;
const MAX_FOLDERS_LISTED = 8;
const MAX_NEIGHBOURS = 20;
/** A mention that matches more files than this is too ambiguous to use. */
const MAX_SAME_NAME = 3;
const PATH_LIKE = /[\p{L}\p{M}\w@.+[\]/-]+/gu;
/** `PATH_LIKE` would split a path with such a character, so those paths are searched for whole. */
const UNUSUAL_CHARACTER = /[^\p{L}\p{M}\w@.+[\]/-]/u;
/** A word counts as a file name only if it has a dot or a slash, or looks like `Makefile`. */
const FILE_LIKE = /[./]|^[A-Z]\w+file$/;
/** A JVM stack frame gives only the file's name. Its folders follow from the package name. */
const JVM_FRAME = /\b((?:[a-z_]\w*\.)+)[A-Z][\w$]*\.[\w$<>-]+\((?=\w+\.\w+:\d)/g;
const INSTALLED =
  /(^|\/)(node_modules|\.cargo|rustc|gems|pkg\/mod|lib\/(python|ruby)[\d.]*|(usr\/local|usr\/lib)\/go)\/|^\/(javax?|jdk|sun)\//i;
/** A library's bug reports have stack traces from its installed copy, under site-packages. */
const PYTHON_PACKAGE = /(?:site|dist)-packages\/(.+\/.+)/;

/** The files that a text names, each with the other entries of its folder. */
export function nearby(text: string, files: string[]): string {
  const named = namedFiles(text, files);
  const folders = [...new Set(named.map((file) => path.dirname(file)))];
  return folders
    .map((folder, at) => {
      const here = named.filter((file) => path.dirname(file) === folder);
      const entries = at < MAX_FOLDERS_LISTED ? entriesOf(folder, files) : [];
      const beside = entries.filter((name) => !here.includes(path.join(folder, name)));
      const more =
        beside.length > MAX_NEIGHBOURS ? `, and ${beside.length - MAX_NEIGHBOURS} more` : '';
      const shown = beside.slice(0, MAX_NEIGHBOURS).map((name) => path.join(folder, name));
      return `${here.join(', ')}${beside.length > 0 ? `\n  beside: ${shown.join(', ')}${more}` : ''}`;
    })
    .join('\n');
}

/** Those of `files` that a text names, in prose or a stack trace. */
export function namedFiles(text: string, files: string[]): string[] {
  const slashed = text
    .replace(/\S{400,}/g, '')
    .replace(/\\+/g, '/')
    .replace(JVM_FRAME, (_, folders: string) => ` /${folders.replaceAll('.', '/')}`);
  const unusual = files.filter((file) => UNUSUAL_CHARACTER.test(file) && slashed.includes(file));
  const words =
    unusual.reduce((rest, file) => rest.replaceAll(file, ' '), slashed).match(PATH_LIKE) ?? [];
  const mentions = new Set(
    words
      .map((word) => word.replace(/^\[(?!.*\].*\.)|[.\]-]+$/g, ''))
      .filter((word) => FILE_LIKE.test(word)),
  );
  const byName = new Map(
    [...mentions].map((mention): [string, string[]] => [path.basename(mention), []]),
  );
  for (const file of files) byName.get(path.basename(file))?.push(file);
  const resolved = [...mentions].flatMap((mention) =>
    resolveMention(mention, byName.get(path.basename(mention)) ?? []),
  );
  return [...new Set([...unusual, ...resolved])].slice(0, MAX_NAMED);
}

/**
 * The files that a mentioned path may mean, matched by suffix: a stack trace gives a longer path
 * than the repository's, prose often a shorter one, and a deployment has other top folders.
 */
function resolveMention(mention: string, sameName: string[]): string[] {
  const filesEndingIn = (ending: string) => {
    const found = sameName.filter((file) => `/${file}`.endsWith(`/${ending}`));
    return found.length <= MAX_SAME_NAME ? found : [];
  };
  const inPackage = PYTHON_PACKAGE.exec(mention)?.[1];
  if (inPackage) return filesEndingIn(inPackage);
  // A path into a dependency matches only if the repository has committed such a folder.
  if (INSTALLED.test(mention))
    return sameName.filter((file) => INSTALLED.test(file) && `/${mention}`.endsWith(`/${file}`));

  const parts = mention.replace(/^(\.{0,2}\/)+/, '').split('/');
  for (let from = 0; from < parts.length; from += 1) {
    const ending = parts.slice(from).join('/');
    if (sameName.includes(ending)) return [ending];
    // In prose, a known name in an unknown folder is more likely a file still to be written.
    const found =
      from === 0 || from < parts.length - 1 || /^\/[^/]/.test(mention) ? filesEndingIn(ending) : [];
    if (found.length > 0) return found;
  }
  return [];
}

function entriesOf(folder: string, files: string[]): string[] {
  const prefix = folder === '.' ? '' : `${folder}/`;
  return [
    ...new Set(
      files
        .filter((file) => file.startsWith(prefix))
        .map((file) => file.slice(prefix.length).replace(/\/.*/s, '/')),
    ),
  ];
}
