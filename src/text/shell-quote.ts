/** One word of a shell command. Between single quotes, only the quote itself has a meaning. */
export const shellQuote = (word: string): string =>
  /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
