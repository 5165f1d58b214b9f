import { credentialsIn } from '../text/credentials.ts';
import { type Redact, redactor } from '../text/redact.ts';

/** One that is never closed runs to the end. */
const PRIVATE = /<private>([\s\S]*?)(?:<\/private>|$)/gi;

export const withoutPrivate = (text: string): string => text.replace(PRIVATE, '');

/**
 * Makes text fit to keep: without `<private>` passages, credentials and known secrets. A model may repeat what `source`
 * marked as private without the marks, so those lines, and the identifiers in them, go too.
 */
export function keepable(source: string, redact: Redact): (text: string) => Promise<string> {
  const passages = [...source.matchAll(PRIVATE)].map(([, passage = '']) => passage);
  const open = new Set(withoutPrivate(source).match(/[\p{L}\d][\p{L}\d@._-]*[\p{L}\d]/gu));
  const isTelling = (word: string) => word.length >= 4 && /[\d@._-]|\p{Lu}/u.test(word) && !open.has(word);
  const words = passages
    .flatMap((passage) => passage.match(/[\p{L}\d][\p{L}\d@._-]*[\p{L}\d]/gu) ?? [])
    .filter(isTelling);
  const lines = redactor(passages.flatMap((passage) => passage.split('\n')).map((line) => line.trim()));
  return async (text) => {
    const shown = words.reduce(
      (rest, word) => rest.replaceAll(word, '[redacted]'),
      lines(redact(withoutPrivate(text))),
    );
    return redactor((await credentialsIn('note.md', shown)).map(({ value }) => value))(shown).trim();
  };
}
