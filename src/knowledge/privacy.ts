import { credentialsIn } from '../text/credentials.ts';
import { type Redact, redactor } from '../text/redact.ts';

const MARK = /<(\/?)private(?:\s[^<>]*)?>/gi;
const WORD = /[\p{L}\d][\p{L}\d@._-]*[\p{L}\d]/gu;
const SENTENCE_END = /[.!?;](?:\s+|$)/;

export const withoutPrivate = (text: string): string => splitPrivate(text).open;

/**
 * Makes text fit to keep: without `<private>` passages, credentials and known secrets. A model may repeat what `source`
 * marked as private without the marks, so those lines and sentences, and the identifiers in them, go too.
 */
export function scrubber(source: string, redact: Redact): (text: string) => Promise<string> {
  const { open, passages } = splitPrivate(source);
  const lines = passages.flatMap((passage) => passage.split('\n')).map((line) => line.trim());
  const openWords = new Set(open.match(WORD));
  const isIdentifier = (word: string) =>
    passages.some((passage) => passage.trim() === word) ||
    (word.length >= 4 && /[\d@._-]|\p{Lu}/u.test(word));
  const words = lines
    .flatMap((line) => line.match(WORD) ?? [])
    .filter((word) => isIdentifier(word) && !openWords.has(word));
  const repeated = redactor([...lines, ...lines.flatMap((line) => line.split(SENTENCE_END))]);
  return async (text) => {
    const shown = words.reduce(
      (rest, word) => rest.replaceAll(word, '[redacted]'),
      repeated(redact(withoutPrivate(text))),
    );
    return redactor((await credentialsIn('note.md', shown)).map(({ value }) => value))(
      shown,
    ).trim();
  };
}

/** Passages may nest, and one that is never closed runs to the end. */
function splitPrivate(text: string): { open: string; passages: string[] } {
  const open: string[] = [];
  const passages: string[] = [];
  let depth = 0;
  let from = 0;
  for (const { 0: mark, 1: closes, index } of text.matchAll(MARK)) {
    if (closes && depth === 0) continue;
    (depth > 0 ? passages : open).push(text.slice(from, index));
    depth += closes ? -1 : 1;
    from = index + mark.length;
  }
  (depth > 0 ? passages : open).push(text.slice(from));
  return { open: open.join(''), passages };
}
