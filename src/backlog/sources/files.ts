import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { messageOf, UsageError } from '../../errors.ts';
import { exists } from '../../files.ts';
import { decodeText } from '../../text/decode.ts';
import { decodeUserText } from '../../text/user-text.ts';
import { ticketKey } from '../../ticket/identity.ts';
import { linksIn } from '../../ticket/links.ts';
import { readSource, readTicketFile } from '../../ticket/read.ts';
import type { ReadTicket, Ticket } from '../../ticket/ticket.ts';
import type { BacklogEntry, NotRun } from '../entry.ts';
import { isTabbedTable, readCsv } from './csv.ts';
import { looksLikeJson, readJson } from './json.ts';

const TABLE = /\.(csv|tsv|tab)$/i;
const JSON_FILE = /\.(json|jsonl|ndjson)$/i;
const IN_FOLDER = /^[^.]+$|\.(md|markdown|txt|text|eml|csv|tsv|tab)$/i;
const NOT_A_TICKET = /^(\.|~\$|readme(\.|$))/i;
const MAX_EXPORT_BYTES = 100_000_000;

export interface ReadOptions {
  checkout: string;
  /** What `-` stands for. */
  input?: Readable;
  /** Told of whatever is left out. */
  warn(message: string): void;
}

/** A ticket, or the reason why there is none. `name` identifies it if it has no id. */
type Found = { label: string; name: string; id?: string } & ({ ticket: ReadTicket } | NotRun);

/**
 * The tickets in files, folders and exports. A ticket that cannot be read, or has the same
 * `duplicateKey` as an earlier one, becomes an invalid entry and does not stop the others.
 */
export async function entriesAt(
  paths: string[],
  duplicateKey: (ticket: Ticket) => string,
  options: ReadOptions,
): Promise<BacklogEntry[]> {
  const listed = paths.flatMap(filesAt);
  const files = new Map(
    listed.filter(({ isTaken }) => isTaken).map(({ file }) => [path.resolve(file), file]),
  );
  const found: Found[] = [];
  for (const file of files.values()) found.push(...(await ticketsIn(file, options)));

  const linked = new Set(
    found.flatMap((each) => ('ticket' in each ? linkedFiles(each.ticket) : [])),
  );
  for (const { file } of listed.filter(
    (each) => !files.has(path.resolve(each.file)) && !linked.has(path.basename(each.file)),
  ))
    options.warn(`${file} is left out. If it holds tickets, name it by itself.`);

  const firstByKey = new Map<string, Found>();
  const unique = found.map((each): Found => {
    if (!('ticket' in each)) return each;
    const { ticket, ...named } = each;
    const original = firstByKey.get(duplicateKey(ticket));
    if (original)
      return {
        ...named,
        status: 'invalid',
        reason: `It is the same ticket as ${original.label}, or has its id.`,
      };
    firstByKey.set(duplicateKey(ticket), each);
    return each;
  });
  return unique.map((each) => entryOf(each, options.checkout));
}

const linkedFiles = (ticket: Ticket): string[] =>
  linksIn(ticket).map((link) => path.basename(link).replaceAll('%20', ' '));

/** A folder's JSON files are not taken, since most such files are not tickets. */
function filesAt(given: string): { file: string; isTaken: boolean }[] {
  try {
    return fs
      .readdirSync(given, { withFileTypes: true })
      .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
      .flatMap((each) => {
        const file = path.join(given, each.name);
        if (NOT_A_TICKET.test(each.name)) return { file, isTaken: false };
        return each.isDirectory() ? filesAt(file) : { file, isTaken: IN_FOLDER.test(each.name) };
      });
  } catch {
    // Not a readable folder. Treat it as a file: reading that reports any problem.
    return [{ file: given, isTaken: true }];
  }
}

async function ticketsIn(file: string, options: ReadOptions): Promise<Found[]> {
  // An error in standard input ends the command. One in a file only makes that file invalid.
  if (file === '-') return rowsIn(file, options);
  const named = { label: file, name: path.basename(file) };
  try {
    if (isExport(file)) return await rowsIn(file, options);
    const ticket = await readTicketFile(file);
    return [{ ...named, id: ticket.id, ticket }];
  } catch (error) {
    return [{ ...named, status: 'invalid', reason: messageOf(error) }];
  }
}

/** A `.txt` file may be a table too: Excel saves tab-separated sheets under that extension. */
function isExport(file: string): boolean {
  if (!exists(file)) return false;
  if (TABLE.test(file) || JSON_FILE.test(file)) return true;
  const isText = /\.txt$/i.test(file) && fs.statSync(file).size <= MAX_EXPORT_BYTES;
  return isText && isTabbedTable(decodeText(fs.readFileSync(file)) ?? '');
}

async function rowsIn(file: string, { input, warn }: ReadOptions): Promise<Found[]> {
  const isInput = input && file === '-';
  const bytes = await readSource(
    isInput ? input : fs.createReadStream(file),
    file,
    MAX_EXPORT_BYTES,
  );
  if (!bytes) throw new UsageError(`${file} is too large: the limit is 100 MB. Export fewer rows.`);
  const text = decodeUserText(bytes, file);
  if (isInput && !text.trim()) warn('Standard input is empty.');
  const isJson = JSON_FILE.test(file) || (isInput && (looksLikeJson(text) || !text.trim()));
  const folder = isInput ? undefined : fs.realpathSync(path.dirname(file));
  return (isJson ? readJson : readCsv)(text, file, warn).map((row) => ({
    ...row,
    ...('ticket' in row && { ticket: { ...row.ticket, folder } }),
    label: `${file}:${row.line}`,
    // Line numbers change between exports, so a row without an id is identified by its title.
    name: row.title ?? `${path.basename(file)}:${row.line}`,
  }));
}

function entryOf(found: Found, checkout: string): BacklogEntry {
  const { label, name, id } = found;
  const names = { label, identity: id || name, aliases: [name, name.replace(/\.\w+$/, '')] };
  if ('status' in found)
    return {
      ...names,
      after: [],
      load: async () => ({ status: found.status, reason: found.reason }),
    };
  const { ticket } = found;
  const { after, priority, issue } = ticket;
  return {
    ...names,
    key: ticketKey(ticket, checkout),
    issue,
    after,
    priority,
    load: async () => ({ ticket, answers: [] }),
  };
}
