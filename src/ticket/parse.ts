import * as z from 'zod';
import { listOf } from '../config/schema.ts';
import { Mistake, messageOf } from '../errors.ts';
import { oneLine } from '../text/clip.ts';
import { decodeText } from '../text/decode.ts';
import { splitFrontMatter } from '../text/front-matter.ts';
import { parseFile } from '../text/validate.ts';
import type { Ticket } from './ticket.ts';

const TITLE_CHARS = 120;
const HEADING = /^(?: {0,3}#{1,6}[ \t]+(\S.*)|(\S.*)\n {0,3}(?:=+|-{3,})[ \t]*)(?:\n|$)/;
/** Documents whose first bytes pass for text. */
const DOCUMENT = /^(%PDF-|\{\\rtf)/;

const text = z.string().trim();
const FrontMatter = z.object({
  id: text.optional(),
  title: text.optional(),
  priority: text.optional(),
  after: listOf(text.min(1)).default([]),
  checks: listOf(text.min(1)).default([]),
  protect: listOf(text.min(1)).default([]),
});

/** A ticket from the bytes of a Markdown or plain-text file. */
export function parseTicket(bytes: Buffer, source: string): Ticket {
  const name = source === '-' ? 'The ticket on standard input' : `The ticket ${source}`;
  const decoded = decodeText(bytes);
  if (decoded === undefined || DOCUMENT.test(decoded)) {
    throw new Mistake(`${name} is binary, not text. Save it as Markdown or plain text.`);
  }
  const { fields, body } = frontMatterOf(decoded, name);
  const front = parseFile(`${name} has front matter that`, FrontMatter, () => fields);
  const content = body.replace(/^\s*\n/, '').trimEnd();
  if (!content && !front.title) throw new Mistake(`${name} is empty. Describe what should change.`);
  return {
    ...front,
    source,
    ...(front.title ? { title: oneLine(front.title, TITLE_CHARS), body: content } : titled(content)),
  };
}

function frontMatterOf(decoded: string, name: string): ReturnType<typeof splitFrontMatter> {
  try {
    return splitFrontMatter(decoded);
  } catch (error) {
    throw new Mistake(
      `${name} has front matter that is not YAML. Quote values that hold a colon.\n${messageOf(error)}`,
    );
  }
}

/** The heading, or else the first line, is the title. It stays in the body unless the title holds all of it. */
function titled(content: string): Pick<Ticket, 'title' | 'body'> {
  const heading = HEADING.exec(content);
  const [firstLine = ''] = content.split('\n', 1);
  const whole = oneLine((heading?.[1]?.replace(/[ \t]#+[ \t]*$/, '') ?? heading?.[2]) || firstLine, Infinity);
  const title = oneLine(whole, TITLE_CHARS);
  const rest = content.slice(heading?.[0].length ?? firstLine.length).replace(/^\s*\n/, '');
  return { title, body: title === whole && !/^\s*(```|~~~)/.test(firstLine) ? rest : content };
}
