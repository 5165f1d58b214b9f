/**
 * Matches a string literal, up to the first quote that is not escaped. The usual `(a|b)*` form would
 * overflow the stack on a string of several megabytes.
 */
const quoted = (quote: string, content: RegExp) =>
  new RegExp(`${quote}${content.source}(?<!\\\\)(?:\\\\\\\\)*${quote}`);

const ANY_LINES = /[\s\S]*?/;
/** One line, or more if they end with a backslash. */
const ONE_LINE = /(?:[^\n]*\\\n)*?[^\n]*?/;

const DOUBLE = quoted('"', ONE_LINE);
const SINGLE = quoted("'", ONE_LINE);
const SLASH_COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//;
const HASH_COMMENT = /#.*/;
const TRIPLE = /"""[\s\S]*?"""/;
/** Matched so that a quote or a `/*` inside a regex does not start a string or a comment. */
const REGEX_LITERAL = /\/(?<=[(=,:] ?\/)(?![/*])(?:\\.|[^\\/\n]){1,200}\//;

export const SCRIPT_FILES = /\.([cm]?[jt]sx?|vue|svelte)$/;

const anyOf = (...parts: RegExp[]) => new RegExp(parts.map(({ source }) => source).join('|'), 'gm');

/** Comments and literals, by kind of file. */
const NON_CODE: [files: RegExp, nonCode: RegExp][] = [
  [SCRIPT_FILES, anyOf(SLASH_COMMENT, REGEX_LITERAL, DOUBLE, SINGLE, quoted('`', ANY_LINES))],
  [/\.go$/, anyOf(SLASH_COMMENT, DOUBLE, SINGLE, /`[^`]*`/)],
  [/\.rs$/, anyOf(SLASH_COMMENT, /\br(#*)"[\s\S]*?"\1/, quoted('"', ANY_LINES), /'\\?.'/)],
  [/\.(py|rb|toml)$/, anyOf(HASH_COMMENT, TRIPLE, /'''[\s\S]*?'''/, DOUBLE, SINGLE)],
  [/\.(java|kts?|scala|gradle|cs|php)$/, anyOf(SLASH_COMMENT, TRIPLE, DOUBLE, SINGLE)],
  [/\.mdx?$/, /^```[\s\S]*?^```/gm],
];

/**
 * A file's text with its comments blanked and its strings written as `"  "`. Offsets and line
 * numbers do not change.
 */
export function blankCommentsAndStrings(path: string, text: string): string {
  const nonCode = NON_CODE.find(([files]) => files.test(path))?.[1];
  if (!nonCode) return text;
  return text.replace(nonCode, (found) => {
    // With `+`, V8 can run out of stack on a line of megabytes.
    const blank = found.replace(/[^\n]*/g, (line) => ' '.repeat(line.length));
    return /^(#|\/[/*])/.test(found) ? blank : `"${blank.slice(1, -1)}"`;
  });
}
