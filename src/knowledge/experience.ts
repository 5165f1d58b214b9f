import path from 'node:path';
import * as z from 'zod';
import { listIfExists, readIfExists, writeAtomically } from '../files.ts';
import { Lesson } from '../record/handoffs.ts';
import { FORMAT } from '../record/run-record.ts';
import { runsDir } from '../record/runs.ts';
import { digest } from '../text/digest.ts';
import { tryParseJson } from '../text/validate.ts';
import type { Note } from './note.ts';

/**
 * A run's lessons and solved problem, for later runs. They are stored outside the run's folder, so
 * that `clean` does not remove them.
 */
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

/**
 * Saves a run's experience. If the run has ended before, its earlier lessons are kept and its
 * solved problem is replaced.
 */
export function saveExperience(checkout: string, experience: Experience): void {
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

/** Removes the solved problem of a run that is rewound, since its fix may be gone. */
export function forgetSolution(checkout: string, run: string): void {
  const experience = read(path.join(storeOf(checkout), `${run}.json`));
  if (experience?.solved) saveExperience(checkout, { ...experience, solved: undefined });
}

/** Newest first. A damaged file is skipped. */
export const readExperience = (checkout: string): Experience[] =>
  listIfExists(storeOf(checkout))
    .filter((name) => name.endsWith('.json'))
    .sort()
    .reverse()
    .flatMap((name) => read(path.join(storeOf(checkout), name)) ?? []);

const read = (file: string): Experience | undefined =>
  Experience.safeParse(tryParseJson(readIfExists(file) ?? '')).data;

/** The solved problem and each lesson, as notes. Identical lessons of two runs share one id. */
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
