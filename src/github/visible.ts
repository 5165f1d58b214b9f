/** Characters that take no room on a page. Tag characters can spell out whole sentences. */
const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]|[^\P{Cc}\n\t]/gu;
const TAG_CHARACTERS = /[\u{E0000}-\u{E0FFF}]/gu;

const FENCE =
  /^(?<indent> {0,3})(?<fence>`{3,}(?=[^`\n]*$)|~{3,}).*(?:\n[\s\S]*?(?:^ {0,3}\k<fence>[`~]*[ \t]*$|$(?![\s\S]))|$)/;
const SPAN = /(?<![`\\])(?<ticks>`+)(?!`).*?(?<!`)\k<ticks>(?!`)/;
const TITLE = String.raw`(?:"[^"]*"|'[^']*'|\([^()]*\))`;
const HIDING = [
  /<!--[\s\S]*?(?:-->|$(?![\s\S]))|<\?[\s\S]*?\?>|<!\[CDATA\[[\s\S]*?\]\]>/,
  /!\[(?:[^[\]]|\[[^[\]]*\])*\]/,
  new RegExp(String.raw`(?<=\]\(\s*\S{1,2000})\s+${TITLE}\s*(?=\))`),
  new RegExp(String.raw`^ {0,3}\[[^\]\n^][^\]\n]*\]:[ \t]*\S+(?:\s+${TITLE})?[ \t]*$`),
  /<[a-z][\w-]*(?:\s+[\w:-]+(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s"'<>]+))?)+\s*\/?>/,
];
/** Whichever starts first wins, so code inside a comment is hidden and a comment inside code is shown. */
const PIECE = new RegExp(
  `(?<code>${FENCE.source}|${SPAN.source})|${HIDING.map(({ source }) => source).join('|')}|${INVISIBLE.source}`,
  'gimu',
);

/** GitHub Markdown less what its reader cannot see, where instructions for a model could hide. Code stays as it is. */
export function visibleText(markdown: string): string {
  const text = markdown.replace(/\r\n?/g, '\n').replace(TAG_CHARACTERS, '').toWellFormed();
  let shown = '';
  let at = 0;
  for (const match of text.matchAll(PIECE)) {
    shown += text.slice(at, match.index) + (match.groups?.code ?? remainderOf(match[0]));
    at = match.index + match[0].length;
  }
  return (shown + text.slice(at)).trim();
}

/** A title is shown as plain text, so only invisible characters can hide in it. */
export const visibleTitle = (title: string): string => title.replace(INVISIBLE, '').toWellFormed().trim();

/** What a reader does see of a piece: that there is an image, and where a link or a tag leads. */
function remainderOf(piece: string): string {
  if (piece.startsWith('![')) return '![]';
  const tag = /^<([a-z][\w-]*)/i.exec(piece)?.[1];
  const address = /https?:\/\/[^\s"'<>]+/.exec(piece)?.[0]?.replace(INVISIBLE, '');
  if (tag) return /\s(?:src|href)\s*=\s*["']?https?:/i.test(piece) ? `<${tag} ${address}>` : `<${tag}>`;
  const definition = /^ {0,3}(\[[\w.-]{1,30}\]:)\s*<?https?:/.exec(piece)?.[1];
  return definition ? `${definition} ${address}` : '';
}
