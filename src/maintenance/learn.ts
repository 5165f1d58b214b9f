import { section } from '../agent/brief.ts';
import { runStandaloneJob } from '../agent/standalone-job.ts';
import { rejectOnProblems } from '../agent/submission.ts';
import { promptText } from '../config/phases.ts';
import type { Config } from '../config/schema.ts';
import { redactorFor } from '../config/secrets.ts';
import { writeCommit } from '../git/commit.ts';
import { commitMessage } from '../git/commit-message.ts';
import { findBase, moveBranch } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import { editTree, filesIn, type TreeEdit, textAt, treeOf, writeBlob } from '../git/trees.ts';
import { notesFrom, readExperience } from '../knowledge/experience.ts';
import { Library } from '../knowledge/library.ts';
import { NOTES_FOLDER } from '../knowledge/load-notes.ts';
import { formatNote, headline, type Note, parseNote } from '../knowledge/note.ts';
import { scrubber } from '../knowledge/privacy.ts';
import { noteId, Promotion, promotionProblems } from '../knowledge/promotion.ts';
import type { Host } from '../pipeline/host.ts';
import { nameRun } from '../record/runs.ts';
import { CHARS_PER_TOKEN, oneLine, paragraphs } from '../text/clip.ts';
import { recallFrom } from '../tools/recall.ts';

/** The share of the context window for the list of lessons. The list of notes gets as much. */
const LIST_SHARE = 0.25;

export type Learned =
  { nothing: string } | { branch: string; base: string; written: string[]; removed: string[] };

/**
 * Has the builder's model turn recurring lessons into notes and tidy the old notes. The result goes
 * on a branch, for people to review.
 */
export async function learn(host: Host, config: Config): Promise<Learned> {
  const { repository } = host;
  const { base } = await findBase(repository);
  const files = await filesIn(repository, base);
  const exists = (name: string) =>
    /[*{]/.test(name) || files.some((file) => file === name || file.startsWith(`${name}/`));
  const notes = await committedNotes(repository, base, files);
  const lessons = readExperience(repository.root).flatMap(notesFrom);
  const runs = new Set(lessons.flatMap((lesson) => lesson.runs));
  if (runs.size < 2 && notes.length === 0)
    return { nothing: 'There are no notes, and lessons from fewer than two runs.' };

  const maxChars = config.limits.contextTokens * LIST_SHARE * CHARS_PER_TOKEN;
  const library = new Library().add([...notes, ...lessons]);
  const promotion = await runStandaloneJob(host, config, {
    phase: 'learn',
    system: promptText('learn', config),
    brief: paragraphs(
      section(
        'existing-notes',
        listWithin(
          maxChars,
          notes.map(
            (note) => `${note.id}: ${headline(note, exists)}\n  ${oneLine(note.text, 200)}`,
          ),
        ),
      ),
      section(
        'lessons',
        listWithin(
          maxChars,
          lessons.map(
            (each) =>
              `${each.id} (run ${each.runs}): ${headline(each, exists)}\n  ${oneLine(each.text, 400)}`,
          ),
        ),
      ),
    ),
    tools: [recallFrom(() => library, repository.root)],
    handoff: {
      name: 'notes',
      schema: Promotion,
      judge: rejectOnProblems((value) => promotionProblems(value, notes, runs, exists)),
    },
  });

  const scrub = scrubber('', redactorFor(host, config));
  const edits = await editsFor(repository, promotion, notes, scrub);
  const baseTree = await treeOf(repository, base);
  const tree = await editTree(repository, baseTree, edits);
  if (tree === baseTree) return { nothing: 'Nothing recurs that the notes do not already say.' };
  const { branch } = nameRun('learn');
  await moveBranch(
    repository,
    branch,
    await writeCommit(repository, tree, base, await scrub(messageFor(promotion))),
  );
  const paths = (isWritten: boolean) =>
    edits.filter(({ version }) => Boolean(version) === isWritten).map(({ path }) => path);
  return { branch, base, written: paths(true), removed: paths(false) };
}

async function committedNotes(
  repository: Repository,
  commit: string,
  files: string[],
): Promise<Note[]> {
  const notes: Note[] = [];
  for (const file of files.filter(
    (each) => each.startsWith(`${NOTES_FOLDER}/`) && each.endsWith('.md'),
  )) {
    notes.push(parseNote(file, (await textAt(repository, commit, file)) ?? ''));
  }
  return notes;
}

function listWithin(maxChars: number, entries: string[]): string {
  let chars = 0;
  const shown = entries.filter(({ length }) => {
    chars += length;
    return chars <= maxChars;
  });
  return [
    ...shown,
    ...(shown.length < entries.length
      ? [`${entries.length - shown.length} more can be found with recall.`]
      : []),
  ].join('\n');
}

async function editsFor(
  repository: Repository,
  { notes, retire }: Promotion,
  existing: Note[],
  scrub: (text: string) => Promise<string>,
): Promise<TreeEdit[]> {
  const edits = new Map<string, TreeEdit>();
  for (const path of [
    ...retire.map(({ id }) => id),
    ...notes.flatMap(({ replaces = [] }) => replaces),
  ])
    edits.set(path, { path });
  for (const { name, tags = [], files = [], replaces = [], ...note } of notes) {
    const path = noteId(name);
    // A note still cites the runs that were cited by the notes it replaces.
    const inherited = existing
      .filter(({ id }) => id === path || replaces.includes(id))
      .flatMap(({ runs }) => runs);
    const text = await scrub(
      formatNote({ ...note, tags, files, runs: [...new Set([...inherited, ...note.runs])] }),
    );
    edits.set(path, {
      path,
      version: { mode: '100644', blob: await writeBlob(repository, `${text}\n`) },
    });
  }
  return [...edits.values()];
}

const messageFor = ({ notes, retire }: Promotion): string =>
  commitMessage(
    'Update the notes from recent runs',
    [
      ...notes.map(
        ({ name, title, replaces = [] }) =>
          `- Write ${name}: ${title}${replaces.length > 0 ? ` (in place of ${replaces.join(', ')})` : ''}`,
      ),
      ...retire.map(({ id, why }) => `- Retire ${id}: ${why}`),
    ].join('\n'),
  );
