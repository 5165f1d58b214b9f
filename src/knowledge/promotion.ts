import * as z from 'zod';
import { NOTES_FOLDER } from './load-notes.ts';
import type { Note } from './note.ts';

const text = (maxChars: number) => z.string().trim().min(1).max(maxChars);

/** What `harness learn` has a model submit. */
export const Promotion = z.strictObject({
  notes: z.array(
    z.strictObject({
      name: z
        .string()
        .regex(/^[a-z0-9][a-z0-9-]{0,59}$/, 'use lower-case words with dashes, and no extension'),
      title: text(120),
      text: text(4000),
      tags: z.array(text(40)).optional(),
      files: z.array(text(300)).optional(),
      runs: z.array(z.string()),
      replaces: z.array(z.string()).optional(),
    }),
  ),
  retire: z.array(z.strictObject({ id: z.string(), why: text(300) })),
});
export type Promotion = z.infer<typeof Promotion>;

export const noteId = (name: string): string => `${NOTES_FOLDER}/${name}.md`;

/**
 * What is wrong with a submission. A new note must cite two runs or replace an existing note,
 * because what a single run saw may be chance.
 */
export function promotionProblems(
  { notes, retire }: Promotion,
  existing: Note[],
  runs: Set<string>,
  exists: (file: string) => boolean,
): string[] {
  const isNote = (id: string) => existing.some((note) => note.id === id);
  const written = notes.map(({ name }) => noteId(name));
  const removed = [
    ...retire.map(({ id }) => id),
    ...notes.flatMap(({ replaces = [] }) => replaces),
  ];
  return [
    ...removed
      .filter((id) => !isNote(id))
      .map((id) => `${id} is not an existing note; give its id as the brief does`),
    ...written
      .filter((id, at) => written.indexOf(id) !== at || retire.some((each) => each.id === id))
      .map((id) => `${id} is named twice`),
    ...notes.flatMap(({ name, runs: cited, replaces = [], files = [] }) => [
      ...cited.filter((run) => !runs.has(run)).map((run) => `${name}: there is no run ${run}`),
      ...files
        .filter((file) => !exists(file))
        .map((file) => `${name}: ${file} is not in the repository`),
      ...(new Set(cited).size < 2 && replaces.length === 0 && !isNote(noteId(name))
        ? [`${name}: a new note must cite two runs or more`]
        : []),
    ]),
  ];
}
