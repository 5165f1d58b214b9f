const DOUBLE = /"(?:\\[\s\S]|[^"\\\n])*"/;
const SINGLE = /'(?:\\[\s\S]|[^'\\\n])*'/;
const SLASH_COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//;
const HASH_COMMENT = /#.*/;
const TRIPLE = /"""[\s\S]*?"""/;
/** Skipped over, since a quote or a `/*` in a regular expression opens nothing. */
const PATTERN = /\/(?<=[(=,:] ?\/)(?![/*])(?:\\.|[^\\/\n])+\//;

export const SCRIPT_FILES = /\.([cm]?[jt]sx?|vue|svelte)$/;

const anyOf = (...parts: RegExp[]) => new RegExp(parts.map(({ source }) => source).join('|'), 'gm');

/** What is not code, by kind of file. */
const PROSE: [files: RegExp, prose: RegExp][] = [
  [SCRIPT_FILES, anyOf(SLASH_COMMENT, PATTERN, DOUBLE, SINGLE, /`(?:\\[\s\S]|[^`\\])*`/)],
  [/\.go$/, anyOf(SLASH_COMMENT, DOUBLE, SINGLE, /`[^`]*`/)],
  [/\.rs$/, anyOf(SLASH_COMMENT, /\br(#*)"[\s\S]*?"\1/, /"(?:\\[\s\S]|[^"\\])*"/, /'\\?.'/)],
  [/\.(py|rb|toml)$/, anyOf(HASH_COMMENT, TRIPLE, /'''[\s\S]*?'''/, DOUBLE, SINGLE)],
  [/\.(java|kts?|scala|gradle|cs|php)$/, anyOf(SLASH_COMMENT, TRIPLE, DOUBLE, SINGLE)],
  [/\.mdx?$/, /^```[\s\S]*?^```/gm],
];

/** A file's text with its comments blanked and its strings written as `"  "`. Every position stays what it was. */
export function codeIn(path: string, text: string): string {
  const prose = PROSE.find(([files]) => files.test(path))?.[1];
  if (!prose) return text;
  return text.replace(prose, (found) => {
    const blank = found.replace(/[^\n]/g, ' ');
    return /^(#|\/[/*])/.test(found) ? blank : `"${blank.slice(1, -1)}"`;
  });
}
