import { FIX_PREFIX } from '../../record/consistency.ts';
import { type Task, TaskHandoff } from '../../record/handoffs.ts';
import { unfinishedTasks } from '../../record/progress.ts';
import { oneLine } from '../../text/clip.ts';
import type { Attempt } from '../progress-updates.ts';
import type { Run } from '../run/run.ts';
import { runPhase } from '../run-phase.ts';
import { gateJudge, savePatch } from './gate-judge.ts';

/** One attempt at the next task, in a fresh context on a reset tree. */
export async function implement(run: Run): Promise<Attempt> {
  const { progress } = run.state;
  const task = nextTask(run);
  if (!task) return { kind: 'no-task-left' };
  const attempt = progress.attempts + 1;
  run.emit({ type: 'attempt', task: task.id, title: task.title, attempt });
  const workspace = await run.workspaces.ensureMain();
  const dir = nextAttemptFolder(run, task);

  const judge = gateJudge(run, task, workspace, dir);
  // The model sees this as the tool `submit_task`.
  const handoff = { name: 'task', schema: TaskHandoff, judge };
  const result = await runPhase({ phase: 'implement', run, workspace, task, handoff });
  if ('accepted' in result)
    return { kind: 'finished', task: { ...result.accepted, problems: progress.fix?.problems } };

  await savePatch(run, `${dir}/abandoned.patch`, await workspace.currentTree());
  run.emit({ type: 'attempt-failed', task: task.id, attempt, reason: oneLine(result.gaveUp) });
  return { kind: 'gave-up', taskId: task.id, reason: result.gaveUp };
}

/**
 * Numbered from the folders on disk: a resume can reset the attempt count, and the new attempts
 * must not overwrite the old ones.
 */
function nextAttemptFolder({ folder }: Run, { id }: Task): string {
  const earlier = folder.list(`tasks/${id}`).filter((name) => name.startsWith('attempt-'));
  return `tasks/${id}/attempt-${earlier.length + 1}`;
}

/** The plan is read anew each time, since a person may have edited it. */
function nextTask({ folder, state: { progress } }: Run): Task | undefined {
  const { fix, finished } = progress;
  if (!fix) return unfinishedTasks(folder.read('plan'), progress)[0];
  return {
    id: `${FIX_PREFIX}${finished.filter(({ problems }) => problems).length + 1}`,
    title: fix.from === 'verify' ? 'Fix what verification found' : 'Fix what review found',
    goal: fix.problems.join('\n\n'),
    kind: 'fix',
    covers: [],
    scope: ['**'],
  };
}
