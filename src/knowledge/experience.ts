import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { writeAtomically } from '../record/atomic.ts';
import { Lesson } from '../record/handoffs.ts';
import { FORMAT } from '../record/run-record.ts';
import { runsDir } from '../record/runs.ts';
import { digest } from '../text/digest.ts';
import type { Note } from './note.ts';

/** What one run leaves for later ones. It is kept apart from the run's folder, so `clean` does not take it. */
const Experience = z.object({
  format: z.literal(FORMAT),
  run: z.string(),
  files: z.array(z.string()),
  solved: z.object({ title: z.string(), symptom: z.string(), cause: z.string(), fix: z.string() }).optional(),
  lessons: z.array(z.object({ ...Lesson.shape, title: z.string(), text: z.string() })),
});
export type Experience = z.infer<typeof Experience>;

const storeOf = (checkout: string): string => path.join(runsDir(checkout), '.lessons');

export function keepExperience(checkout: string, experience: Experience): void {
  writeAtomically(path.join(storeOf(checkout), `${experience.run}.json`), `${JSON.stringify(experience, null, 2)}\n`);
}

/** Newest first. A file that cannot be read is passed over. */
export function readExperience(checkout: string): Experience[] {
  const dir = storeOf(checkout);
  const names = fs.existsSync(dir) ? fs.readdirSync(dir).sort().reverse() : [];
  return names.flatMap((name) => {
    try {
      return Experience.parse(JSON.parse(fs.readFileSync(path.join(dir, name), 'utf8')));
    } catch {
      return [];
    }
  });
}

/** A solved problem and each lesson, as notes. A lesson that two runs word alike has one id. */
export function notesFrom({ run, files, solved, lessons }: Experience): Note[] {
  const text = solved && `Symptom: ${solved.symptom}\n\nCause: ${solved.cause}\n\nFix: ${solved.fix}`;
  const problem = solved && text ? [{ kind: 'solved', title: `Solved: ${solved.title}`, text, tags: [], files }] : [];
  const learned = lessons.map(({ title, text, tags = [] }) => ({
    kind: 'lesson',
    title,
    text,
    tags,
    files: files.filter((file) => text.includes(file)),
  }));
  return [...problem, ...learned].map(({ kind, ...note }) => ({
    ...note,
    id: `${kind}-${digest(note.title, note.text).slice(0, 8)}`,
    runs: [run],
  }));
}
