// Keeps caveats short, since they go into briefs, and sets untrusted names apart as code.
import type { Caveat } from '../../record/evidence.ts';
import { listed, oneLine } from '../../text/clip.ts';

const MAX_OF_A_KIND = 10;
const MAX_SUBJECTS = 30;

export const codeSpan = (text: string, maxChars?: number): string =>
  `\`${oneLine(text, maxChars).replaceAll('`', "'")}\``;

export const codeSpans = (texts: string[], most: number): string =>
  listed([...new Set(texts.map((text) => codeSpan(text)))], most);

/** The text of a caveat, and the files or tasks that it is about. */
export interface Remark {
  subjects: string[];
  text: string;
}

/** A caveat for each of the first remarks, and one more that only names the subjects of the rest. */
export function caveatsFrom(kind: Caveat['kind'], remarks: Remark[], restLabel: string): Caveat[] {
  const texts = remarks.slice(0, MAX_OF_A_KIND).map(({ text }) => text);
  const rest = remarks.slice(MAX_OF_A_KIND).flatMap(({ subjects }) => subjects);
  if (rest.length > 0) texts.push(`${restLabel}: ${codeSpans(rest, MAX_SUBJECTS)}.`);
  return texts.map((text) => ({ kind, text }));
}
