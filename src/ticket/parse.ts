import * as z from 'zod';
import { listOf } from '../config/schema.ts';
import { explainErrors, UsageError } from '../errors.ts';
import { oneLine } from '../text/clip.ts';
import { splitFrontMatter } from '../text/formats/front-matter.ts';
import { decodeUserText } from '../text/user-text.ts';
import { parseFile } from '../text/validate.ts';
import type { Ticket } from './ticket.ts';
import { splitTitle, TITLE_CHARS } from './title.ts';

/** One item of a comma-separated list. A comma inside a glob's braces does not end the item. */
const LIST_ITEM = /(?![\s,])(?:\{(?:[^{}]|\{[^{}]*\})*\}|[^,])+/g;
const VISIBLE = /[^\s\p{Cf}]/u;

const text = z.string().trim();
/** Accepts `a, b` without brackets as a list. */
const names = z.preprocess(
  (value) => (typeof value === 'string' ? (value.match(LIST_ITEM) ?? []) : value),
  listOf(text.min(1)),
);
const FrontMatter = z.object({
  id: text.optional(),
  title: text.optional(),
  priority: text.optional(),
  after: names.default([]),
  checks: listOf(text.min(1)).default([]),
  protect: names.default([]),
});

/** A ticket from the bytes of a Markdown or plain-text file. */
export function parseTicket(bytes: Buffer, source: string): Ticket {
  const name = source === '-' ? 'The ticket' : `The ticket ${source}`;
  const decoded = decodeUserText(bytes, name);
  const { fields, body } = explainErrors(
    () => splitFrontMatter(decoded),
    (cause) =>
      `${name} has front matter that is not YAML. Indent with spaces, and quote list items that hold : # or *.\n${cause}`,
  );
  const front = parseFile(`${name} has front matter that`, FrontMatter, () => fields);
  const content = body.replace(/^\s*\n/, '').trimEnd();
  if (!VISIBLE.test(content) && !front.title)
    throw new UsageError(`${name} is empty. Describe what should change.`);
  return {
    ...front,
    source,
    ...(front.title
      ? { title: oneLine(front.title, TITLE_CHARS), body: content }
      : splitTitle(content)),
  };
}
