/** Written without an alternation per character, which overflows the stack on a string of megabytes. */
const quoted = (quote: string, never = '') => {
  const plain = `[^${quote}\\\\${never}]*`;
  return new RegExp(`${quote}${plain}(?:\\\\[\\s\\S]${plain})*${quote}`);
};

const DOUBLE = quoted('"', '\\n');
const SINGLE = quoted("'", '\\n');
const SLASH_COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//;
const HASH_COMMENT = /#.*/;
const TRIPLE = /"""[\s\S]*?"""/;
/** Skipped over, since a quote or a `/*` in a regular expression opens nothing. */
const PATTERN = /\/(?<=[(=,:] ?\/)(?![/*])(?:\\.|[^\\/\n]){1,200}\//;

export const SCRIPT_FILES = /\.([cm]?[jt]sx?|vue|svelte)$/;

const anyOf = (...parts: RegExp[]) => new RegExp(parts.map(({ source }) => source).join('|'), 'gm');

/** What is not code, by kind of file. */
const PROSE: [files: RegExp, prose: RegExp][] = [
  [SCRIPT_FILES, anyOf(SLASH_COMMENT, PATTERN, DOUBLE, SINGLE, quoted('`'))],
  [/\.go$/, anyOf(SLASH_COMMENT, DOUBLE, SINGLE, /`[^`]*`/)],
  [/\.rs$/, anyOf(SLASH_COMMENT, /\br(#*)"[\s\S]*?"\1/, quoted('"'), /'\\?.'/)],
  [/\.(py|rb|toml)$/, anyOf(HASH_COMMENT, TRIPLE, /'''[\s\S]*?'''/, DOUBLE, SINGLE)],
  [/\.(java|kts?|scala|gradle|cs|php)$/, anyOf(SLASH_COMMENT, TRIPLE, DOUBLE, SINGLE)],
  [/\.mdx?$/, /^```[\s\S]*?^```/gm],
];

/** A file's text with its comments blanked and its strings written as `"  "`. Every position stays what it was. */
export function codeIn(path: string, text: string): string {
  const prose = PROSE.find(([files]) => files.test(path))?.[1];
  if (!prose) return text;
  return text.replace(prose, (found) => {
    const blank = found.replace(/[^\n]+/g, (line) => ' '.repeat(line.length));
    return /^(#|\/[/*])/.test(found) ? blank : `"${blank.slice(1, -1)}"`;
  });
}
