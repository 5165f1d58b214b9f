import path from 'node:path';
import * as z from 'zod';
import { listIfExists, readIfExists, writeAtomically } from '../files.ts';
import { Lesson } from '../record/handoffs.ts';
import { FORMAT } from '../record/run-record.ts';
import { runsDir } from '../record/runs.ts';
import { digest } from '../text/digest.ts';
import { jsonIn } from '../text/validate.ts';
import type { Note } from './note.ts';

/** What one run leaves for later ones. It is kept apart from the run's folder, so `clean` does not take it. */
const Experience = z.object({
  format: z.literal(FORMAT),
  run: z.string(),
  files: z.array(z.string()),
  solved: z
    .object({ title: z.string(), symptom: z.string(), cause: z.string(), fix: z.string() })
    .optional(),
  lessons: z.array(
    z.object({
      ...Lesson.shape,
      title: z.string(),
      text: z.string(),
      files: z.array(z.string()).optional(),
    }),
  ),
});
export type Experience = z.infer<typeof Experience>;

const storeOf = (checkout: string): string => path.join(runsDir(checkout), '.lessons');

/** A run that ends a second time adds to its lessons. Its solved problem is that of its last ending. */
export function keepExperience(checkout: string, experience: Experience): void {
  const file = path.join(storeOf(checkout), `${experience.run}.json`);
  const earlier =
    read(file)?.lessons.filter(
      ({ title }) => !experience.lessons.some((each) => each.title === title),
    ) ?? [];
  writeAtomically(
    file,
    `${JSON.stringify({ ...experience, lessons: [...earlier, ...experience.lessons] }, null, 2)}\n`,
  );
}

/** For a run that is taken back, whose fix may no longer exist. */
export function forgetSolution(checkout: string, run: string): void {
  const experience = read(path.join(storeOf(checkout), `${run}.json`));
  if (experience?.solved) keepExperience(checkout, { ...experience, solved: undefined });
}

/** Newest first. A file that is damaged is passed over. */
export const readExperience = (checkout: string): Experience[] =>
  listIfExists(storeOf(checkout))
    .filter((name) => name.endsWith('.json'))
    .sort()
    .reverse()
    .flatMap((name) => read(path.join(storeOf(checkout), name)) ?? []);

const read = (file: string): Experience | undefined =>
  Experience.safeParse(jsonIn(readIfExists(file) ?? '')).data;

/** A solved problem and each lesson, as notes. A lesson that two runs word alike has one id. */
export function notesFrom({ run, files, solved, lessons }: Experience): Note[] {
  const text =
    solved && `Symptom: ${solved.symptom}\n\nCause: ${solved.cause}\n\nFix: ${solved.fix}`;
  const problem =
    solved && text
      ? [{ kind: 'solved', title: `Solved: ${solved.title}`, text, tags: [], files }]
      : [];
  const learned = lessons.map(({ title, text, tags = [], files: named }) => ({
    kind: 'lesson',
    title,
    text,
    tags,
    files: named ?? files.filter((file) => text.includes(file)),
  }));
  return [...problem, ...learned].map(({ kind, ...note }) => ({
    ...note,
    id: `${kind}-${digest(note.title, note.text).slice(0, 8)}`,
    runs: [run],
  }));
}
