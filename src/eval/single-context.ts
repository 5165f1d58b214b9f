import path from 'node:path';
import * as z from 'zod';
import { promptText } from '../config/phases.ts';
import { type Config, PHASES } from '../config/schema.ts';
import { withGracePeriod } from '../git/repository.ts';
import { endingAfter } from '../pipeline/ending.ts';
import { advanceBranch } from '../pipeline/run/branch.ts';
import { openRun, type Run } from '../pipeline/run/run.ts';
import { runPhase } from '../pipeline/run-phase.ts';
import { TaskHandoff } from '../record/handoffs.ts';
import type { RunRecord } from '../record/run-record.ts';
import { ensureRunsDir, nameRun, newRecord } from '../record/runs.ts';
import { findWorktree } from '../workspace/by-name.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { Problem, Solution, Solver } from './solver.ts';

const Summary = z.object({ summary: TaskHandoff.shape.summary });

/**
 * The baseline solver: one context with the implement phase's model, effort and tools, given the
 * whole ticket. No gates run, so it is `done` whenever the model submits.
 */
export const singleContext: Solver = async (host, problem) => {
  const sandboxChoice = await host.cache.sandbox(problem.config.sandbox);
  // Every call uses the same folder, so that its event log carries the spend over to a retry.
  const dir = path.join(ensureRunsDir(host.repository.root), 'single-context');
  const run = openRun(host, dir, recordFor(problem), sandboxChoice);
  run.folder.write('ticket', problem.ticket);
  try {
    await run.begin({ resumed: false });
    await advanceBranch(run);
    const workspace = await run.workspaces.ensureMain();
    const verdict = await loop(run, workspace);
    run.emit({ type: 'closed', ...verdict });
    // If the run has timed out, the workspace's own git calls are aborted. Open the worktree again
    // with a grace period.
    const worktree = findWorktree(
      withGracePeriod(host.repository),
      run.state.record.id,
      sandboxChoice.sandbox !== undefined,
    );
    const tree = await worktree?.currentTree((file) => workspace.preserved.has(file));
    return { ...run.state.record, ...verdict, treeish: tree ?? problem.base, dir };
  } finally {
    await run.close({ keepMain: false });
  }
};

async function loop(run: Run, workspace: Workspace): Promise<Pick<Solution, 'status' | 'reason'>> {
  run.emit({ type: 'step', step: 'implement' });
  const handoff = { name: 'task', schema: Summary, judge: async () => ({ accepted: true }) };
  try {
    const ending = await runPhase({
      phase: 'implement',
      run,
      workspace,
      handoff,
    });
    return 'accepted' in ending ? { status: 'done' } : { status: 'failed', reason: ending.gaveUp };
  } catch (error) {
    const { status, reason } = endingAfter(run.signal.reason ?? error, run);
    return { status, reason };
  }
}

const recordFor = ({ ticket: { title }, base, config, flags }: Problem): RunRecord =>
  newRecord({ ...nameRun(title), title, base, flags, config: asOneLoop(config), answers: [] });

/**
 * The one phase gets a prompt and a brief for the whole job, and the turns of all the phases
 * together.
 */
const asOneLoop = (config: Config): Config => ({
  ...config,
  prompts: { ...config.prompts, preamble: '', implement: promptText('single-context', config) },
  phases: { implement: { ...config.phases.implement, brief: ['instructions', 'ticket'] } },
  limits: { ...config.limits, turns: config.limits.turns * PHASES.length },
});
