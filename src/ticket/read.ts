import { createReadStream, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { codeOf, messageOf, UsageError } from '../errors.ts';
import { pathsBeside, readAtMost } from '../files.ts';
import { didYouMean } from '../text/suggest.ts';
import { isEmail, parseEmail } from './email.ts';
import { parseTicket } from './parse.ts';
import { MAX_TICKET_BYTES, type ReadTicket } from './ticket.ts';

/** With the files that came inside it. */
const MAX_FILE_BYTES = 30_000_000;
const PASTED_PICTURE = /data:image\/(png|jpeg|gif|webp);base64,([\w+/=]+)/g;

export async function readTicketFile(file: string): Promise<ReadTicket> {
  const ticket = await readTicket(createReadStream(file), file);
  // A pipe, such as `<(command)` or /dev/stdin, cannot be read again.
  const isPipe = file.startsWith('/dev/') || !statSync(file).isFile();
  return isPipe ? ticket : { ...ticket, folder: realpathSync(path.dirname(file)) };
}

export async function readTicket(stream: Readable, source: string): Promise<ReadTicket> {
  const bytes = await readSource(stream, source, MAX_FILE_BYTES);
  if (!bytes) throw tooLarge(source);
  const ticket = isEmail(bytes, source)
    ? await parseEmail(bytes, source)
    : withPicturesTakenOut(parseTicket(bytes, source));
  // Pictures do not count, nor does what the text gains by being decoded.
  const size = Math.min(bytes.length, Buffer.byteLength(ticket.title + ticket.body));
  if (size > MAX_TICKET_BYTES) throw tooLarge(source);
  return ticket;
}

const tooLarge = (source: string): UsageError =>
  new UsageError(
    `The ticket ${source} is too large: the limit is 1 MB. Move logs and data into the repository.`,
  );

/** `readAtMost` for a ticket or an export, with errors that name it. */
export async function readSource(
  stream: Readable,
  source: string,
  maxBytes: number,
): Promise<Buffer | undefined> {
  try {
    return await readAtMost(stream, maxBytes);
  } catch (error) {
    const advice = didYouMean(path.normalize(source), pathsBeside(source)) || ' Check the path.';
    if (codeOf(error) === 'ENOENT')
      throw new UsageError(`There is no ticket at ${source}.${advice}`);
    if (codeOf(error) === 'EISDIR')
      throw new UsageError(
        `${source} is a folder. Name one ticket file, or give it to harness batch.`,
      );
    throw new UsageError(`The ticket ${source} cannot be read: ${messageOf(error)}`);
  }
}

/** Editors paste a picture as a `data:` address, which a model would be charged for as text. */
function withPicturesTakenOut(ticket: ReadTicket): ReadTicket {
  const contents = new Map<string, Buffer>();
  const body = ticket.body.replace(
    PASTED_PICTURE,
    (address, format: string, data: string, at: number) => {
      // Unless it is a link's target, the address may be the data that the ticket is about.
      if (!/(\]\(|\]: <?|src=["'])$/.test(ticket.body.slice(Math.max(0, at - 5), at)))
        return address;
      const name = `pasted-${contents.size + 1}.${format}`;
      contents.set(name, Buffer.from(data, 'base64'));
      return name;
    },
  );
  return contents.size > 0 ? { ...ticket, body, enclosed: [...contents.keys()], contents } : ticket;
}
