import { rmSync } from 'node:fs';
import { createActor, toPromise } from 'xstate';
import type { Phase } from '../config/schema.ts';
import { codeOf, messageOf, RunStopped, UsageError } from '../errors.ts';
import { deleteBranch } from '../git/repository.ts';
import { isPast, type Progress, type Snapshot, Step } from '../record/progress.ts';
import { isFinished, type RunRecord } from '../record/run-record.ts';
import { Question } from '../tools/ask.ts';
import { startMcpServers } from '../tools/mcp/servers.ts';
import { Workspace } from '../workspace/workspace.ts';
import { pipeline, type Steps } from './machine.ts';
import { advanceBranch } from './run/branch.ts';
import type { Run } from './run/run.ts';
import { implement } from './steps/implement.ts';
import { investigate } from './steps/investigate.ts';
import { updateInvestigationCache } from './steps/investigation-cache.ts';
import { takeLessons } from './steps/lessons.ts';
import { plan } from './steps/plan.ts';
import { prepare } from './steps/prepare.ts';
import { review, reviewTask } from './steps/review.ts';
import { spec } from './steps/spec.ts';
import { freshCheckoutName, verify } from './steps/verify.ts';

/** A run as it stands when this process has done what it can. */
export interface RunResult {
  record: RunRecord;
  dir: string;
}

type RunEnding = Pick<RunRecord, 'status' | 'reason' | 'question'>;

/** Takes a run from its snapshot as far as it will go. A mistake found while preparing is thrown, and undoes the run. */
export async function executeRun(run: Run, { resumed }: { resumed: boolean }): Promise<RunResult> {
  let ending: RunEnding;
  try {
    const { id, title, branch, spend } = run.record;
    run.save({ status: 'running', reason: undefined, question: undefined });
    run.emit({ type: 'opened', id, title, branch, spend, resumed });
    run.servers = await startMcpServers(run.config, {
      cwd: run.host.repository.root,
      env: run.host.env,
      signal: run.signal,
    });
    ending = await runMachine(run);
  } catch (error) {
    const cause: unknown = run.signal.aborted ? run.signal.reason : error;
    if (cause instanceof UsageError && run.record.machine.step === 'prepare') {
      await undo(run);
      throw new UsageError(run.redact(cause.message));
    }
    ending = endingOf(cause);
  }
  return close(run, { ...ending, reason: ending.reason && run.redact(ending.reason) });
}

async function runMachine(run: Run): Promise<RunEnding> {
  const { limits, review: reviewing } = run.config;
  const rules = {
    attempts: limits.attempts,
    fixRounds: limits.fixRounds,
    reviewEachTask: reviewing.eachTask,
  };
  const step =
    <Output>(name: Step, work: (run: Run, progress: Progress) => Promise<Output>) =>
    async (progress: Progress) => {
      await enter(run, { step: name, progress });
      return work(run, progress);
    };
  const steps: Steps = {
    prepare: step('prepare', prepare),
    investigate: step('investigate', investigate),
    spec: step('spec', spec),
    plan: step('plan', plan),
    implement: step('implement', implement),
    reviewTask: step('reviewTask', reviewTask),
    verify: step('verify', verify),
    review: step('review', review),
  };

  const actor = createActor(pipeline(steps, rules, run.record.machine));
  await Promise.all([toPromise(actor), actor.start()]);
  const { value, context: progress } = actor.getSnapshot();
  run.save({ machine: { step: Step.parse(value), progress }, until: undefined });
  const status = value === 'done' ? 'done' : 'failed';
  if (!run.record.replay) await updateInvestigationCache(run, status);
  await takeLessons(run);
  return { status, reason: progress.failure };
}

/** The snapshot is saved before the branch moves, so a commit counts exactly once, wherever a crash falls. */
async function enter(run: Run, snapshot: Snapshot): Promise<void> {
  const { machine: before, until } = run.record;
  const isLeaving = until !== undefined && leaves(until, before.step, snapshot.step);
  run.save({ machine: snapshot, ...(isLeaving && { until: undefined }) });
  run.endStep();
  await advanceBranch(run);
  run.signal.throwIfAborted();
  if (isLeaving) throw new RunStopped('waiting', `Paused after ${until}, as --until asked.`);
  if (snapshot.step !== 'implement') run.emit({ type: 'step', step: snapshot.step });
}

/** Whether a move ends a phase, or comes after it, as on a resume that names a phase which is already over. */
const leaves = (phase: Phase, from: Step, to: Step): boolean =>
  to !== 'reviewTask' && (isPast(to, phase) || (from === phase && to !== phase));

function endingOf(error: unknown): RunEnding {
  if (error instanceof Question)
    return { status: 'waiting', reason: error.message, question: error.question };
  if (error instanceof RunStopped) return { status: error.status, reason: error.message };
  const isDiskFull = codeOf(error) === 'ENOSPC' || /No space left on device/.test(messageOf(error));
  return {
    status: 'stopped',
    reason: isDiskFull
      ? `The disk is full. Free some space. (${messageOf(error)})`
      : messageOf(error),
  };
}

async function close(run: Run, ending: RunEnding): Promise<RunResult> {
  try {
    // A resume makes the worktree anew, so one that cannot be tidied is no loss.
    if (!isFinished(ending)) await run.clearScraps().catch(() => {});
    await run.close();
    await removeWorkspaces(run, { keepOwn: !isFinished(ending) });
    run.emit({ type: 'closed', status: ending.status, reason: ending.reason });
    await run.host.writeReports(run.folder, { ...run.record, ...ending });
    run.save(ending);
    return { record: run.record, dir: run.folder.dir };
  } catch (error) {
    // What is on disk is the last snapshot, from which a resume arrives here again.
    return { record: { ...run.record, ...endingOf(error) }, dir: run.folder.dir };
  }
}

const removeWorkspaces = (
  { host, record: { id } }: Run,
  { keepOwn }: { keepOwn: boolean },
): Promise<void> =>
  Workspace.remove(host.repository, freshCheckoutName(id), ...(keepOwn ? [] : [id]));

async function undo(run: Run): Promise<void> {
  await run.close();
  await removeWorkspaces(run, { keepOwn: false });
  if (run.record.tip === run.record.base)
    await deleteBranch(run.host.repository, run.record.branch);
  rmSync(run.folder.dir, { recursive: true, force: true });
}
