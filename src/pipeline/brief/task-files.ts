// Which files a task's builder is shown code from.
import { changedPaths, type DiffText } from '../../git/change.ts';
import type { Task } from '../../record/handoffs.ts';
import { commitsOf } from '../../record/progress.ts';
import { globMatcher } from '../../text/globs.ts';
import { isCode } from '../caveats/change/file-kinds.ts';
import type { Run } from '../run/run.ts';
import { namedFiles } from './nearby.ts';

const MOST_CHANGED_FILES = 4;

interface Files {
  /** Those that the task is likely to change or to call. */
  own: string[];
  /** Those that are shown if there is room. */
  others: string[];
}

/** `changes` are those of the finished tasks. */
export async function filesFor(
  run: Run,
  task: Task,
  investigated: string[],
  changes: DiffText[],
): Promise<Files> {
  const paths = [...new Set([...investigated, ...pathsOf(changes)])];
  const isTest = globMatcher(run.config.tests);
  const code = changes.filter(({ path }) => isCode(path) && !isTest(path));
  if (task.kind === 'fix') {
    // A fault is likely to lie where most was written, and its test goes beside the last ones.
    const largestFirst = code.toSorted((a, b) => b.text.length - a.text.length);
    return {
      own: [...namedFiles(task.goal, paths), ...pathsOf(largestFirst).slice(0, MOST_CHANGED_FILES)],
      others: (await changedByLastCommit(run)).filter(isTest),
    };
  }
  // A task may call what is in a new file. A file that no task changes is there to be imitated.
  const added = code.filter(({ text }) => /^new file mode/m.test(text));
  const isPlanned = globMatcher(run.folder.read('plan').tasks.flatMap(({ scope }) => scope));
  return {
    own: [...paths.filter(globMatcher(task.scope)), ...pathsOf(added)],
    others: investigated.filter((path) => !isPlanned(path)),
  };
}

const changedByLastCommit = ({ repository, state }: Run): Promise<string[]> =>
  changedPaths(repository, commitsOf(state.progress).at(-2) ?? state.record.base, state.head);

const pathsOf = (files: DiffText[]): string[] => files.map(({ path }) => path);
