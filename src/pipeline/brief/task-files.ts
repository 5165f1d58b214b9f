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
export const filesFor = async (
  run: Run,
  task: Task,
  investigated: string[],
  changes: DiffText[],
): Promise<Files> =>
  (task.kind === 'fix' ? filesForFix : filesForPlannedTask)(run, task, investigated, changes);

/** A fault is likely to lie where most was written, and its test goes beside the last ones. */
async function filesForFix(
  { repository, config, state }: Run,
  task: Task,
  investigated: string[],
  changes: DiffText[],
): Promise<Files> {
  const paths = [...new Set([...investigated, ...pathsOf(changes)])];
  const largestFirst = codeIn(changes, config).toSorted((a, b) => b.text.length - a.text.length);
  const before = commitsOf(state.progress).at(-2) ?? state.record.base;
  const lastChanged = await changedPaths(repository, before, state.head);
  return {
    own: [...namedFiles(task.goal, paths), ...pathsOf(largestFirst).slice(0, MOST_CHANGED_FILES)],
    others: lastChanged.filter(globMatcher(config.tests)),
  };
}

/** A task may call what is in a new file. A file that no task changes is there to be imitated. */
function filesForPlannedTask(
  { folder, config }: Run,
  task: Task,
  investigated: string[],
  changes: DiffText[],
): Files {
  const paths = [...new Set([...investigated, ...pathsOf(changes)])];
  const added = codeIn(changes, config).filter(({ text }) => /^new file mode/m.test(text));
  const isPlanned = globMatcher(folder.read('plan').tasks.flatMap(({ scope }) => scope));
  return {
    own: [...paths.filter(globMatcher(task.scope)), ...pathsOf(added)],
    others: investigated.filter((path) => !isPlanned(path)),
  };
}

function codeIn(changes: DiffText[], { tests }: Run['config']): DiffText[] {
  const isTest = globMatcher(tests);
  return changes.filter(({ path }) => isCode(path) && !isTest(path));
}

const pathsOf = (files: { path: string }[]): string[] => files.map(({ path }) => path);
