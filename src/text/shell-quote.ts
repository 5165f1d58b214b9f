/** Quotes one word for a shell. Inside single quotes, only the quote itself needs escaping. */
export const shellQuote = (word: string): string =>
  /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
