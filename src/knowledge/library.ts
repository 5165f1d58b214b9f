import path from 'node:path';
import MiniSearch from 'minisearch';
import { notesFrom, readExperience } from './experience.ts';
import { loadNotes } from './load-notes.ts';
import type { Note } from './note.ts';
import { termsIn } from './terms.ts';

const MAX_QUERY_TERMS = 12;
/** A term is common if over half of the notes hold it. That threshold is clamped to this range. */
const COMMON_IN_NOTES = { least: 50, most: 1000 };
const INDEXED_CHARS = 20_000;

/** Notes, searched by BM25 with titles counting most. */
export class Library {
  readonly #notes = new Map<string, Note>();
  /** In how many notes each term occurs. */
  readonly #noteCounts = new Map<string, number>();
  readonly #index = new MiniSearch<{ id: string; title: string; tags: string; text: string }>({
    fields: ['title', 'tags', 'text'],
    tokenize: (terms) => terms.split(' '),
    processTerm: (term) => term,
  });

  add(notes: Note[]): this {
    for (const note of notes) {
      if (this.#notes.has(note.id)) continue;
      const fields = [
        note.title,
        [...note.tags, ...note.files, fileNameOf(note)].join(' '),
        note.text.slice(0, INDEXED_CHARS),
      ].map(termsIn);
      const [title = '', tags = '', text = ''] = fields.map((terms) => terms.join(' '));
      this.#notes.set(note.id, note);
      this.#index.add({ id: note.id, title, tags, text });
      for (const term of new Set(fields.flat()))
        this.#noteCounts.set(term, (this.#noteCounts.get(term) ?? 0) + 1);
    }
    return this;
  }

  get(id: string): Note | undefined {
    return this.#notes.get(id);
  }

  /** The query may be a whole ticket. Only its rarest terms are used, which bounds the work. */
  search(query: string, most: number): Note[] {
    const countOf = (term: string) => this.#noteCounts.get(term) ?? 0;
    const known = [...new Set(termsIn(query.slice(0, INDEXED_CHARS)))]
      .filter(countOf)
      .sort((a, b) => countOf(a) - countOf(b));
    // Common terms are slow to score and say little. If the query has no others, search for the
    // rarest one alone, in titles first.
    const common = Math.min(
      Math.max(this.#notes.size / 2, COMMON_IN_NOTES.least),
      COMMON_IN_NOTES.most,
    );
    const rare = known.filter((term) => countOf(term) <= common).slice(0, MAX_QUERY_TERMS);
    const find = (terms: string[], fields?: string[]) =>
      this.#index.search(terms.join(' '), {
        ...(fields && { fields }),
        boost: { title: 4, tags: 2 },
      });
    const best = rare.length > 0 ? find(rare) : find(known.slice(0, 1), ['title']);
    const found = best.length > 0 ? best : find(known.slice(0, 1));
    return found.slice(0, most).flatMap(({ id }) => this.#notes.get(id) ?? []);
  }
}

/** Indexed because people cite a decision record by its file name. Empty for a lesson. */
const fileNameOf = ({ id }: Note): string => (path.extname(id) ? path.parse(id).name : '');

/** All that is known about a repository, read from the user's checkout. */
export const loadLibrary = (
  checkout: string,
  folders: string[],
  warn: (message: string) => void,
): Library =>
  new Library().add([
    ...loadNotes(checkout, folders, warn),
    ...readExperience(checkout).flatMap(notesFrom),
  ]);
