import path from 'node:path';

const MOST_NAMED = 8;
const MOST_NEIGHBOURS = 20;
/** A name that more files than this share says nothing about which is meant. */
const MOST_NAMESAKES = 3;
const PATH_LIKE = /(?:[\p{L}\w@.+[\]-]+[/\\])*[\p{L}\w@.+[\]-]*\.[a-z]\w{0,9}(?![\w/\\])/giu;
const INSTALLED = /(^|\/)(node_modules|site-packages|\.cargo)\//;

/** The files that a text names, in prose or a stack trace, each with what lies directly beside it. */
export function nearby(text: string, files: string[]): string {
  const byName = new Map<string, string[]>();
  const words = text.split(/\s+/).filter((word) => word.length < 400);
  const mentions = [
    ...new Set(
      words.flatMap((word) => word.match(PATH_LIKE) ?? []).map((each) => each.replaceAll('\\', '/').replace(/^\[/, '')),
    ),
  ];
  for (const mention of mentions) byName.set(path.basename(mention), []);
  for (const file of files) byName.get(path.basename(file))?.push(file);

  const named = [
    ...new Set(mentions.flatMap((mention) => meantBy(mention, byName.get(path.basename(mention)) ?? []))),
  ].slice(0, MOST_NAMED);
  const folders = [...new Set(named.map((file) => path.dirname(file)))];
  return folders
    .map((folder) => {
      const here = named.filter((file) => path.dirname(file) === folder);
      const beside = entriesOf(folder, files).filter((name) => !here.includes(path.join(folder, name)));
      const more = beside.length > MOST_NEIGHBOURS ? `, and ${beside.length - MOST_NEIGHBOURS} more` : '';
      const shown = beside.slice(0, MOST_NEIGHBOURS).map((name) => path.join(folder, name));
      return `${here.join(', ')}${beside.length > 0 ? `\n  beside: ${shown.join(', ')}${more}` : ''}`;
    })
    .join('\n');
}

/** A trace gives a longer path than the repository's, and prose often a shorter one. */
function meantBy(mention: string, namesakes: string[]): string[] {
  if (INSTALLED.test(mention)) return [];
  const whole = namesakes.filter((file) => `/${mention}`.endsWith(`/${file}`)).sort((a, b) => b.length - a.length);
  const partial = namesakes.filter((file) => file.endsWith(`/${mention}`));
  return whole.length > 0 ? whole.slice(0, 1) : partial.length <= MOST_NAMESAKES ? partial : [];
}

function entriesOf(folder: string, files: string[]): string[] {
  const prefix = folder === '.' ? '' : `${folder}/`;
  return [
    ...new Set(
      files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length).replace(/\/.*/s, '/')),
    ),
  ];
}
