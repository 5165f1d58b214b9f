import fs from 'node:fs';
import path from 'node:path';
import { Mistake, messageOf } from '../errors.ts';
import { writtenText } from '../text/written.ts';
import { readTicketFile } from '../ticket/read.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { readCsv } from './csv.ts';
import type { Entry, Passed } from './entry.ts';

const TABLE = /\.(csv|tsv)$/i;
const IN_FOLDER = /^[^.]+$|\.(md|markdown|txt|text|csv|tsv)$/i;
const NOT_A_TICKET = /^(\.|~\$|readme\b)/i;
const MAX_TABLE_BYTES = 100_000_000;

/** The tickets in files, folders and CSV exports. One that cannot be read is an entry too, and stops no other. */
export async function entriesAt(paths: string[]): Promise<Entry[]> {
  const files = new Map(paths.flatMap(filesAt).map((file) => [path.resolve(file), file]));
  const entries: Entry[] = [];
  for (const file of files.values()) {
    try {
      entries.push(...(TABLE.test(file) ? tableAt(file) : [entryFor(await readTicketFile(file), path.basename(file))]));
    } catch (error) {
      entries.push(passed(file, path.basename(file), { status: 'invalid', reason: messageOf(error) }));
    }
  }
  return entries;
}

function filesAt(given: string): string[] {
  if (!fs.statSync(given, { throwIfNoEntry: false })?.isDirectory()) return [given];
  const found = fs.readdirSync(given, { withFileTypes: true }).filter(({ name }) => !NOT_A_TICKET.test(name));
  return found
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
    .flatMap((each) =>
      each.isDirectory()
        ? filesAt(path.join(given, each.name))
        : IN_FOLDER.test(each.name)
          ? path.join(given, each.name)
          : [],
    );
}

function tableAt(file: string): Entry[] {
  if (fs.statSync(file).size > MAX_TABLE_BYTES)
    throw new Mistake(`${file} is too large: the limit is 100 MB. Export fewer rows.`);
  return readCsv(writtenText(fs.readFileSync(file), file), file).map((row) =>
    // A row's number changes as the export does, so one without an id goes by its title.
    'ticket' in row
      ? entryFor(row.ticket, row.ticket.title)
      : passed(`${file}:${row.line}`, row.id ?? `${path.basename(file)}:${row.line}`, row),
  );
}

const entryFor = (ticket: Ticket, name: string): Entry => ({
  label: ticket.source,
  identity: ticket.id ?? name,
  aliases: aliasesOf(name),
  after: ticket.after,
  priority: ticket.priority,
  load: async () => ({ ticket, answers: [] }),
});

const passed = (label: string, identity: string, { status, reason }: Passed): Entry => ({
  label,
  identity,
  aliases: aliasesOf(identity),
  after: [],
  load: async () => ({ status, reason }),
});

const aliasesOf = (name: string): string[] => [name, name.replace(/\.\w+$/, '')];
