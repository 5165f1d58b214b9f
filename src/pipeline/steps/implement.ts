import type { Judgement } from '../../agent/job.ts';
import type { Candidate } from '../../gates/gate.ts';
import { runGates } from '../../gates/index.ts';
import { diffOf, patchOf } from '../../git/change.ts';
import { writeCommit } from '../../git/commit.ts';
import { commitMessage } from '../../git/commit-message.ts';
import { FIX_PREFIX } from '../../record/consistency.ts';
import { type Task, TaskHandoff } from '../../record/handoffs.ts';
import { type FinishedTask, unfinishedTasks } from '../../record/progress.ts';
import { oneLine } from '../../text/clip.ts';
import { normalizePath } from '../../text/globs.ts';
import { FileWatch } from '../../workspace/file-watch.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import type { Attempt } from '../progress-updates.ts';
import { checkOptions, type Run } from '../run/run.ts';
import { runPhase } from '../run-phase.ts';

const REJECTIONS_PER_ATTEMPT = 3;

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

/** Judges each submission of one attempt by the gates, and commits the first that passes. */
function gateJudge(run: Run, task: Task, workspace: Workspace, dir: string) {
  const { config, secrets, folder } = run;
  const common = {
    task,
    config,
    secrets,
    workspace,
    spec: folder.read('spec'),
    parent: run.state.head,
  };
  // A file that setup made, such as a lock file, is committed only if the scope names it and the
  // builder changes it.
  const setupOutputs = new FileWatch(workspace.dir);
  setupOutputs.watch(task.scope.map(normalizePath).filter((file) => workspace.preserved.has(file)));
  let submissions = 0;

  const judge = async (handoff: TaskHandoff, model: string): Promise<Judgement<FinishedTask>> => {
    submissions += 1;
    for (const file of setupOutputs.takeChanged()) workspace.preserved.release(file);
    const message = commitMessage(
      run.redact(handoff.title ?? task.title),
      run.redact(handoff.summary),
    );
    const submission = { ...common, message, exceptions: handoff.exceptions ?? [] };
    const { candidate, passed, rejection } = await runGates(submission, checkOptions(run));

    const name = `${dir}/submission-${submissions}`;
    folder.writeJson(`${name}.json`, {
      handoff,
      passed,
      rejection,
      checks: candidate.runner.results,
    });
    if (!rejection) return { accepted: await commitTask(run, dir, handoff, candidate, model) };
    await savePatch(run, `${name}.patch`, candidate.change.tree);
    const reason = `${rejection.gate}: ${rejection.reason}`;
    return submissions < REJECTIONS_PER_ATTEMPT
      ? { rejected: `Rejected by ${reason}` }
      : { gaveUp: reason };
  };
  return (handoff: TaskHandoff, model: string) => run.inCheckQueue(() => judge(handoff, model));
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

async function savePatch(run: Run, name: string, tree: string): Promise<void> {
  const patch = await patchOf(run.repository, run.state.head, tree);
  if (patch.length > 0) run.folder.writeBytes(name, patch);
}

/** Writes the commit. The branch moves to it only once the machine has recorded it. */
async function commitTask(
  run: Run,
  dir: string,
  handoff: TaskHandoff,
  candidate: Candidate,
  model: string,
): Promise<FinishedTask> {
  const { task, change, parent, message, proof, exceptions } = candidate;
  const sha =
    change.files.length > 0
      ? await writeCommit(run.repository, change.tree, parent, message)
      : undefined;
  const [title = task.title] = message.split('\n');
  const file = `${dir}/proof.json`;
  run.folder.writeJson(`${dir}/task.json`, handoff);
  if (proof) run.folder.writeJson(file, proof);
  const diff = sha && `${dir}/commit.diff`;
  if (diff) run.folder.writeText(diff, await diffOf(run.repository, parent, change.tree));
  run.emit({
    type: 'task-done',
    task: task.id,
    title,
    model,
    commit: sha,
    proved: proof !== undefined,
  });
  return {
    id: task.id,
    title,
    summary: handoff.summary,
    commit: sha,
    diff,
    exceptions: exceptions.filter(({ path }) =>
      change.files.some((changed) => changed.path === normalizePath(path)),
    ),
    proof: proof && { command: proof.command, tests: proof.tests, file },
  };
}
