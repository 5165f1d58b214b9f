import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { codeOf, messageOf, UsageError } from '../errors.ts';
import { parseTicket } from './parse.ts';
import type { Ticket } from './ticket.ts';

const MAX_BYTES = 1_000_000;

export const readTicketFile = (file: string): Promise<Ticket> =>
  readTicket(createReadStream(file), file);

/** Stops reading at the size limit, so that an endless input is refused too. */
export async function readTicket(stream: Readable, source: string): Promise<Ticket> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_BYTES) break;
    }
  } catch (error) {
    if (codeOf(error) === 'ENOENT')
      throw new UsageError(`There is no ticket at ${source}. Check the path.`);
    if (codeOf(error) === 'EISDIR')
      throw new UsageError(`${source} is a folder. Name one ticket file.`);
    throw new UsageError(`The ticket ${source} cannot be read: ${messageOf(error)}`);
  }
  if (size > MAX_BYTES) {
    throw new UsageError(
      `The ticket ${source} is too large: the limit is 1 MB. Move logs and data into the repository.`,
    );
  }
  return parseTicket(Buffer.concat(chunks), source);
}
