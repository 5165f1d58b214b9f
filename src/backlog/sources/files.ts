import fs from 'node:fs';
import path from 'node:path';
import { messageOf, UsageError } from '../../errors.ts';
import { exists } from '../../files.ts';
import { decodeText } from '../../text/decode.ts';
import { decodeUserText } from '../../text/written.ts';
import { readTicketFile } from '../../ticket/read.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import type { BacklogEntry, NotRun } from '../entry.ts';
import { isTabbedTable, readCsv } from './csv.ts';

const TABLE = /\.(csv|tsv|tab)$/i;
const IN_FOLDER = /^[^.]+$|\.(md|markdown|txt|text|csv|tsv|tab)$/i;
const NOT_A_TICKET = /^(\.|~\$|readme(\.|$))/i;
const MAX_TABLE_BYTES = 100_000_000;

/** A ticket or the reason why there is none, and what to call it if it has no id. */
type Found = { label: string; name: string; id?: string } & ({ ticket: Ticket } | NotRun);

/**
 * The tickets in files, folders and CSV exports. One that cannot be read is an entry too, and stops no other. So is
 * one to which `sameness` gives the same answer as to an earlier one.
 */
export async function entriesAt(
  paths: string[],
  duplicateKey: (ticket: Ticket) => string,
): Promise<BacklogEntry[]> {
  const files = new Map(paths.flatMap(filesAt).map((file) => [path.resolve(file), file]));
  const found: Found[][] = [];
  for (const file of files.values()) found.push(await ticketsIn(file));

  const firsts = new Map<string, Found>();
  return found.flat().map((each) => {
    if (!('ticket' in each)) return entryOf(each);
    const { ticket, ...named } = each;
    const original = firsts.get(duplicateKey(ticket));
    if (original)
      return entryOf({
        ...named,
        status: 'invalid',
        reason: `It is the same ticket as ${original.label}, or has its id.`,
      });
    firsts.set(duplicateKey(ticket), each);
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
    // It is a file, or else reading it as one will say what is wrong.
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

/** Excel saves a sheet with tabs as `.txt`. */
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
    // A row's number changes as the export does, so one without an id goes by its title.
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
