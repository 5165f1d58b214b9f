import type { Judgement } from '../../agent/job.ts';
import { type GateReport, runGates } from '../../gates/index.ts';
import { diffOf, patchOf } from '../../git/change.ts';
import { commitMessage } from '../../git/commit-message.ts';
import { writeCommit } from '../../git/repository.ts';
import { FIX_PREFIX } from '../../record/consistency.ts';
import { type Task, TaskHandoff } from '../../record/handoffs.ts';
import type { FinishedTask, Progress } from '../../record/progress.ts';
import { oneLine } from '../../text/clip.ts';
import { tidyPath } from '../../text/globs.ts';
import { FileWatch } from '../../workspace/file-watch.ts';
import type { Attempt } from '../machine.ts';
import type { Run } from '../run/run.ts';
import { runPhase } from '../run-phase.ts';

const REJECTIONS_PER_ATTEMPT = 3;

/** One attempt at the next task, in a fresh context on a reset tree. */
export async function implement(run: Run, progress: Progress): Promise<Attempt> {
  const task = nextTask(run, progress);
  return task && attemptAt(task, run, progress);
}

async function attemptAt(task: Task, run: Run, progress: Progress): Promise<Attempt> {
  const { config, folder, emit, secrets, head: parent } = run;
  const attempt = progress.attempts + 1;
  const dir = `tasks/${task.id}/attempt-${folder.list(`tasks/${task.id}`).filter((name) => name.startsWith('attempt-')).length + 1}`;
  emit({ type: 'attempt', task: task.id, title: task.title, attempt });
  const workspace = await run.cleanWorkspace();
  const spec = folder.read('spec');
  // A file that setup left, such as a lock file, joins the commit only if the scope names it and the builder writes it.
  const leftovers = new FileWatch(workspace.dir);
  leftovers.watch(task.scope.map(tidyPath).filter((file) => workspace.preserved.has(file)));
  let submissions = 0;

  async function judge(handoff: TaskHandoff, model: string): Promise<Judgement<FinishedTask>> {
    submissions += 1;
    for (const file of leftovers.takeChanged()) workspace.preserved.release(file);
    const message = commitMessage(handoff.title ?? task.title, run.redact(handoff.summary));
    const submission = {
      task,
      spec,
      config,
      parent,
      workspace,
      secrets,
      message,
      exceptions: handoff.exceptions ?? [],
    };
    const outcome = await runGates(submission, run.checking());
    await keepEvidence(run, `${dir}/submission-${submissions}`, handoff, outcome);
    if (!outcome.rejection) return { accepted: await commit(run, dir, handoff, outcome, model) };
    const reason = `${outcome.rejection.gate}: ${outcome.rejection.reason}`;
    return submissions < REJECTIONS_PER_ATTEMPT
      ? { rejected: `Rejected by ${reason}` }
      : { gaveUp: reason };
  }

  const ending = await runPhase({
    phase: 'implement',
    run,
    progress,
    workspace,
    task,
    handoff: {
      name: 'task',
      schema: TaskHandoff,
      judge: (value, model) => run.inTurn(() => judge(value, model)),
    },
  });
  if ('accepted' in ending)
    return { finished: { ...ending.accepted, problems: progress.fix?.problems } };
  const patch = await patchOf(workspace.repository, parent, await workspace.snapshot());
  if (patch) folder.writeText(`${dir}/abandoned.patch`, patch);
  emit({ type: 'attempt-failed', task: task.id, attempt, reason: oneLine(ending.gaveUp) });
  return { task: task.id, gaveUp: ending.gaveUp };
}

/** The plan is read anew each time, since a person may have edited it. */
function nextTask(run: Run, { fix, finished }: Progress): Task | undefined {
  if (!fix)
    return run.folder.read('plan').tasks.find((task) => !finished.some(({ id }) => id === task.id));
  return {
    id: `${FIX_PREFIX}${finished.filter(({ problems }) => problems).length + 1}`,
    title: fix.from === 'verify' ? 'Fix what verification found' : 'Fix what review found',
    goal: fix.problems.join('\n\n'),
    kind: 'fix',
    covers: [],
    scope: ['**'],
  };
}

async function keepEvidence(
  { folder, host }: Run,
  name: string,
  handoff: TaskHandoff,
  { candidate, passed, rejection }: GateReport,
): Promise<void> {
  folder.writeJson(`${name}.json`, {
    handoff,
    passed,
    rejection,
    checks: candidate.runner.results,
  });
  if (rejection && candidate.change.files.length > 0) {
    folder.writeText(
      `${name}.patch`,
      await patchOf(host.repository, candidate.parent, candidate.change.tree),
    );
  }
}

/** Writes the commit. The branch moves to it only once the machine has recorded it. */
async function commit(
  run: Run,
  dir: string,
  handoff: TaskHandoff,
  { candidate }: GateReport,
  model: string,
): Promise<FinishedTask> {
  const { task, change, parent, message, proof, exceptions } = candidate;
  const sha =
    change.files.length > 0
      ? await writeCommit(run.host.repository, change.tree, parent, message)
      : undefined;
  const [title = task.title] = message.split('\n');
  const file = `${dir}/proof.json`;
  run.folder.writeJson(`${dir}/task.json`, handoff);
  if (proof) run.folder.writeJson(file, proof);
  const diff = sha && `${dir}/commit.diff`;
  if (diff) run.folder.writeText(diff, await diffOf(run.host.repository, parent, change.tree));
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
      change.files.some((changed) => changed.path === tidyPath(path)),
    ),
    proof: proof && { command: proof.command, tests: proof.tests, file },
  };
}
