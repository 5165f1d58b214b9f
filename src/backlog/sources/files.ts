import fs from 'node:fs';
import path from 'node:path';
import { messageOf, UsageError } from '../../errors.ts';
import { exists } from '../../files.ts';
import { decodeText } from '../../text/decode.ts';
import { decodeUserText } from '../../text/user-text.ts';
import { readTicketFile } from '../../ticket/read.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import type { BacklogEntry, NotRun } from '../entry.ts';
import { isTabbedTable, readCsv } from './csv.ts';

const TABLE = /\.(csv|tsv|tab)$/i;
const IN_FOLDER = /^[^.]+$|\.(md|markdown|txt|text|csv|tsv|tab)$/i;
const NOT_A_TICKET = /^(\.|~\$|readme(\.|$))/i;
const MAX_TABLE_BYTES = 100_000_000;

/** A ticket, or the reason why there is none. `name` identifies it if it has no id. */
type Found = { label: string; name: string; id?: string } & ({ ticket: Ticket } | NotRun);

/**
 * The tickets in files, folders and CSV exports. A ticket that cannot be read, or has the same
 * `duplicateKey` as an earlier one, becomes an invalid entry and does not stop the others.
 */
export async function entriesAt(
  paths: string[],
  duplicateKey: (ticket: Ticket) => string,
): Promise<BacklogEntry[]> {
  const files = new Map(paths.flatMap(filesAt).map((file) => [path.resolve(file), file]));
  const found: Found[][] = [];
  for (const file of files.values()) found.push(await ticketsIn(file));

  const firstByKey = new Map<string, Found>();
  return found.flat().map((each) => {
    if (!('ticket' in each)) return entryOf(each);
    const { ticket, ...named } = each;
    const original = firstByKey.get(duplicateKey(ticket));
    if (original)
      return entryOf({
        ...named,
        status: 'invalid',
        reason: `It is the same ticket as ${original.label}, or has its id.`,
      });
    firstByKey.set(duplicateKey(ticket), each);
    return entryOf(each);
  });
}

function filesAt(given: string): string[] {
  try {
    const names = fs
      .readdirSync(given, { withFileTypes: true })
      .filter(({ name }) => !NOT_A_TICKET.test(name));
    return names
      .filter((each) => each.isDirectory() || IN_FOLDER.test(each.name))
      .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
      .flatMap((each) =>
        each.isDirectory() ? filesAt(path.join(given, each.name)) : path.join(given, each.name),
      );
  } catch {
    // Not a readable folder. Treat it as a file: reading that reports any problem.
    return [given];
  }
}

async function ticketsIn(file: string): Promise<Found[]> {
  const named = { label: file, name: path.basename(file) };
  try {
    if (isTable(file)) return rowsIn(file);
    const ticket = await readTicketFile(file);
    return [{ ...named, id: ticket.id, ticket }];
  } catch (error) {
    return [{ ...named, status: 'invalid', reason: messageOf(error) }];
  }
}

/** A `.txt` file may be a table too: Excel saves tab-separated sheets under that extension. */
function isTable(file: string): boolean {
  if (!exists(file)) return false;
  return (
    TABLE.test(file) || (/\.txt$/i.test(file) && isTabbedTable(decodeText(bytesOf(file)) ?? ''))
  );
}

function rowsIn(file: string): Found[] {
  return readCsv(decodeUserText(bytesOf(file), file), file).map((row) => ({
    ...row,
    label: `${file}:${row.line}`,
    // Line numbers change between exports, so a row without an id is identified by its title.
    name: row.title ?? `${path.basename(file)}:${row.line}`,
  }));
}

function bytesOf(file: string): Buffer {
  if (fs.statSync(file).size <= MAX_TABLE_BYTES) return fs.readFileSync(file);
  throw new UsageError(`${file} is too large: the limit is 100 MB. Export fewer rows.`);
}

function entryOf(found: Found): BacklogEntry {
  const { label, name, id } = found;
  const names = { label, identity: id || name, aliases: [name, name.replace(/\.\w+$/, '')] };
  if ('status' in found)
    return {
      ...names,
      after: [],
      load: async () => ({ status: found.status, reason: found.reason }),
    };
  const { ticket } = found;
  return {
    ...names,
    after: ticket.after,
    priority: ticket.priority,
    load: async () => ({ ticket, answers: [] }),
  };
}
