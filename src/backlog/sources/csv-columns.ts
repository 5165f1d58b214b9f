// What the columns of a tracker's CSV export mean.
import { isPartOfText, isProse, normalised, type RowFields } from './row.ts';

/** Trackers put an apostrophe before whatever a spreadsheet would take for a formula. */
const FORMULA_GUARD = /^'(?=[-+=@>])/;
/** A date, or a yes. */
const IS_SET = /\d+[-/. ]\w+[-/. ]\d+|^\p{L}+ \d+,? \d{4}|^(y|yes|true|x|1|100 ?%|done|✓|✔)$/iu;
/** A Resolution that does not close a ticket: a placeholder, a screen's size, or a long text. */
const UNRESOLVED = /^([-–—]+|n\/a|none|no|false|unresolved|open|pending|tbd)$|\d|.{30}/is;
const NO_ID = /^(|[-–—]+|n\/a|none)$/i;
const COMMENT_COLUMN = /^(comments?\d*|discussion|history|environment|systeminfo)$/;
/** An Azure tree query has a title column for each level. */
const LEVEL_TITLE = /^title\d+$/;
const LONG_TEXT_CHARS = 80;

/** Each column's accepted names, preferred first, in lower case without spaces or punctuation. */
export const COLUMNS = {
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
  resolution: ['resolution'],
  archived: ['archived', 'archivedat'],
  completed: ['completed', 'completedat', 'canceled', 'canceledat', 'resolved'],
};
type Column = keyof typeof COLUMNS;

export const columnName = (heading: string): string =>
  normalised(heading).replace(LEVEL_TITLE, 'title');

/** An export's header row. */
export class Columns {
  readonly #headings: string[];
  readonly #names: string[];

  constructor(headings: string[]) {
    this.#headings = headings.map((heading) => heading.trim());
    this.#names = headings.map(columnName);
  }

  fieldsOf(record: string[]): RowFields {
    const cells = (column: Column) =>
      this.#cells(record, (name) => name === this.#chosen(COLUMNS[column])).map(({ text }) => text);
    const isSet = (column: Column) =>
      this.#cells(record, (name, text) => COLUMNS[column].includes(name) && IS_SET.test(text))[0];
    const labelled = (isWanted: (name: string, text: string) => boolean) =>
      this.#cells(record, isWanted).map(
        ({ heading, text }) => `${heading.replace(/^custom field \((.*)\)$/i, '$1')}:\n${text}`,
      );
    const isCustomText = (name: string, text: string) =>
      name.startsWith('customfield') && !this.#isKnown(name) && isProse(text);
    const statuses = [...cells('status'), ...cells('category')];
    return {
      id: idsIn(cells('id'))[0],
      summary: cells('title').at(this.#chosen(COLUMNS.title) === 'title' ? -1 : 0),
      body: [
        ...cells('body'),
        ...cells('criteria').map((each) => `Acceptance criteria:\n${each}`),
        ...labelled(isPartOfText),
      ],
      discussion: [
        ...labelled(isCustomText),
        ...labelled((name, text) => COMMENT_COLUMN.test(name) && !/^\d+$/.test(text)),
      ],
      priority: cells('priority')[0],
      after: idsIn(cells('after').flatMap((cell) => cell.split(/[,;\n]/))),
      statuses,
      endedAs:
        cells('resolution').find((text) => !UNRESOLVED.test(text)) ??
        (isSet('archived') && 'archived') ??
        (isSet('completed') && 'finished'),
    };
  }

  /** The headings of columns that hold long text which no ticket gets. */
  leftOut(records: string[][]): string[] {
    const isLeftOut = (name: string, text: string) =>
      text.length > LONG_TEXT_CHARS &&
      isProse(text) &&
      !this.#isKnown(name) &&
      !name.startsWith('customfield');
    return [
      ...new Set(
        records.flatMap((record) => this.#cells(record, isLeftOut).map(({ heading }) => heading)),
      ),
    ];
  }

  /** The first of a column's accepted names that this export has. */
  #chosen(accepted: string[]): string | undefined {
    return accepted.find((name) => this.#names.includes(name));
  }

  #isKnown(name: string): boolean {
    const isChosen = Object.values(COLUMNS).some((accepted) => this.#chosen(accepted) === name);
    return isChosen || isPartOfText(name) || COMMENT_COLUMN.test(name);
  }

  /** Jira repeats a column for each of a field's values. */
  #cells(record: string[], isWanted: (name: string, text: string) => boolean) {
    return record.flatMap((cell, at) => {
      const text = cell.trim().replace(FORMULA_GUARD, '');
      return text && isWanted(this.#names[at] ?? '', text)
        ? { heading: this.#headings[at] ?? '', text }
        : [];
    });
  }
}

/** Drops placeholders, and the `.0` that a program adds when it takes ids for numbers. */
const idsIn = (cells: string[]): string[] =>
  cells.map((cell) => cell.trim().replace(/^(\d+)\.0$/, '$1')).filter((id) => !NO_ID.test(id));
