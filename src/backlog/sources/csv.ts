import { parse } from 'csv-parse/sync';
import { explainErrors, UsageError } from '../../errors.ts';
import { oneLine } from '../../text/clip.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import type { NotRun } from '../entry.ts';

const DELIMITERS = [',', ';', '\t'];
const HEADER_WITHIN_ROWS = 20;
const HEADER_WITHIN_CHARS = 100_000;
/** A row that names two known columns is taken to be a header. */
const CONVINCING_SCORE = 2;
/** Trackers put an apostrophe before whatever a spreadsheet would take for a formula. */
const FORMULA_GUARD = /^'(?=[-+=@>])/;
/** A row to skip: an empty one, the fence around a pasted table, or a row of totals. */
const FILLER = /^(|```\w*|(grand )?totals?:?( +[\d.,]+)*)$/i;
/** Values that mean an empty cell. */
const PLACEHOLDER = /^(|[-–—]+|n\/a|none)$/i;
const FINISHED = /^(done|closed|resolved|completed?|cancell?ed|duplicate|wont(do|fix))$/i;

/** Each column's accepted names, preferred first, in lower case without spaces or punctuation. */
const COLUMNS = {
  id: [
    'issuekey',
    'key',
    'identifier',
    'id',
    'ticketid',
    'taskid',
    'ticket',
    'issueid',
    'workitemkey',
    'number',
  ],
  title: ['summary', 'title', 'issuetitle', 'tickettitle', 'subject', 'taskname', 'task', 'name'],
  body: ['description', 'body', 'details', 'notes'],
  criteria: ['acceptancecriteria', 'customfieldacceptancecriteria'],
  priority: ['priority'],
  after: ['after', 'blockedby', 'dependson', 'inwardissuelinkblocks'],
  status: ['status', 'state'],
  category: ['statuscategory'],
};
type Column = keyof typeof COLUMNS;

export type Row = { line: number; id?: string; title?: string } & ({ ticket: Ticket } | NotRun);

interface Parsed {
  record: string[];
  /** The line that it starts on. */
  line: number;
}

interface Header {
  /** Its index among the rows. */
  at: number;
  line: number;
  score: number;
}

/** The tickets in a tracker's or a spreadsheet's export. */
export function readCsv(text: string, source: string): Row[] {
  const declared = /^"?sep=(.)"?[,;\t]*\n/i.exec(text)?.[1];
  const guesses = (declared ? [declared] : DELIMITERS).map((delimiter) => ({
    delimiter,
    ...headerIn(text, delimiter),
  }));
  const { delimiter, at, score } = guesses.reduce((best, guess) =>
    isLikelier(guess, best) ? guess : best,
  );
  if (score === 0) {
    throw new UsageError(
      `${source} has no header row with a column for the title. Name one of them Summary or Title.`,
    );
  }
  const rows = explainErrors(
    () => rowsOf(text, delimiter),
    (cause) => `${source} cannot be read as CSV: ${oneLine(cause)}. Export it again.`,
  );
  const header = rows[at]?.record.map(normalised) ?? [];
  const isData = ({ record }: Parsed) =>
    !FILLER.test(
      record
        .map((cell) => cell.trim())
        .join(' ')
        .trim(),
    ) && record.map(normalised).join() !== header.join();
  return rows
    .slice(at + 1)
    .filter(isData)
    .map((row) => rowOf(row, header, source));
}

/** Whether a text starts with a tab-separated header that has at least two known columns. */
export const isTabbedTable = (text: string): boolean =>
  headerIn(text, '\t').score >= CONVINCING_SCORE;

function rowsOf(text: string, delimiter: string, options = {}): Parsed[] {
  const rows: Parsed[] = [];
  let line = 1;
  const collect = (record: string[], { lines }: { lines: number }) => {
    rows.push({ record, line });
    line = lines + 1;
    return null;
  };
  parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    on_record: collect,
    ...options,
  });
  return rows;
}

/**
 * Compares the headers found with two delimiters. If both are convincing, the earlier wins, since
 * the other is a list or a table inside a cell. A one-column file ties, and the last delimiter
 * wins: the tab, which its titles are least likely to contain.
 */
const isLikelier = (a: Header, b: Header): boolean =>
  a.score >= CONVINCING_SCORE && b.score >= CONVINCING_SCORE && a.line !== b.line
    ? a.line < b.line
    : a.score >= b.score;

/** Finds the header: of the first rows with a title column, the one with most known columns. */
function headerIn(text: string, delimiter: string): Header {
  const rows = rowsOf(text.slice(0, HEADER_WITHIN_CHARS), delimiter, {
    skip_records_with_error: true,
  }).slice(0, HEADER_WITHIN_ROWS);
  const scores = rows.map(({ record }) => {
    const names = record.map(normalised);
    const has = (known: string[]) => known.some((name) => names.includes(name));
    return has(COLUMNS.title) ? Object.values(COLUMNS).filter(has).length + names.length / 1000 : 0;
  });
  const score = Math.max(0, ...scores);
  const at = scores.indexOf(score);
  return { at, line: rows[at]?.line ?? 1, score };
}

const normalised = (name: string): string => name.toLowerCase().replace(/[^\p{L}\d]/gu, '');

/** Drops placeholders, and the `.0` that a program adds when it takes ids for numbers. */
const idsIn = (cells: string[]): string[] =>
  cells
    .map((cell) => cell.trim().replace(/^(\d+)\.0$/, '$1'))
    .filter((id) => !PLACEHOLDER.test(id));

function rowOf({ record, line }: Parsed, header: string[], file: string): Row {
  // Jira repeats a column for each of a field's values.
  const cells = (column: Column) => {
    const name = COLUMNS[column].find((each) => header.includes(each));
    return record.flatMap(
      (cell, at) => (name && header[at] === name && cell.trim().replace(FORMULA_GUARD, '')) || [],
    );
  };
  const [[id], [summary], [priority]] = [idsIn(cells('id')), cells('title'), cells('priority')];
  const invalid = (why: string): Row => ({
    line,
    id,
    status: 'invalid',
    reason: `Line ${line} of ${file} ${why}`,
  });
  if (record.slice(header.length).some((cell) => cell.trim()))
    return invalid('has more cells than the header. Quote the cells that hold the delimiter.');
  if (!summary) return invalid('has no title.');

  const title = oneLine(summary, 256);
  const finished = [...cells('status'), ...cells('category')].find((status) =>
    FINISHED.test(normalised(status)),
  );
  if (finished)
    return { line, id, title, status: 'skipped', reason: `The export marks it ${finished}.` };
  const criteria = cells('criteria').map((each) => `Acceptance criteria:\n${each}`);
  const uncut = title === oneLine(summary, Infinity) ? [] : [summary];
  const body = [...uncut, ...cells('body'), ...criteria].join('\n\n');
  const after = idsIn(cells('after').flatMap((cell) => cell.split(/[,;\n]/)));
  const ticket = {
    source: `${file}:${line}`,
    id,
    title,
    body,
    priority,
    after,
    checks: [],
    protect: [],
  };
  return { line, id, title, ticket };
}
