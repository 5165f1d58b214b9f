import { runJob } from '../agent/agent.ts';
import { section } from '../agent/brief.ts';
import type { HandoffContract, Job, JobResult } from '../agent/job.ts';
import { phaseSettings, promptText } from '../config/phases.ts';
import { sideOf } from '../config/roles.ts';
import type { Phase } from '../config/schema.ts';
import { RunStopped } from '../errors.ts';
import { placeOf } from '../record/progress.ts';
import { openTranscript } from '../record/transcript.ts';
import { paragraphs } from '../text/clip.ts';
import { TOOLS } from '../tools/index.ts';
import { relativeTo } from '../workspace/commands.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { wayBack } from './brief/revision.ts';
import { reminderOf, SECTIONS } from './brief/sections.ts';
import { type BriefSubject, wholeRun } from './brief/subject.ts';
import { baseShell } from './run/base-shell.ts';
import type { Run } from './run/run.ts';

/** A phase is about the whole run, unless the request narrows that. */
interface PhaseRequest<Value, Result> extends Partial<BriefSubject> {
  phase: Phase;
  run: Run;
  workspace: Workspace;
  handoff: HandoffContract<Value, Result>;
}

/**
 * Gives a phase's prompt, brief and tools to its model, in a fresh context. No process that the
 * model starts outlives this call.
 */
export async function runPhase<Value, Result = Value>(
  request: PhaseRequest<Value, Result>,
): Promise<JobResult<Result>> {
  const { phase, run, workspace, task, handoff } = request;
  const { config, signal } = run;
  const subject = { ...wholeRun(run), ...request };
  const { range } = subject;
  const settings = phaseSettings(phase, config);
  const sections = await Promise.all(
    settings.brief.map(async (name) => section(name, await SECTIONS[name]?.(subject))),
  );
  const isOffline = workspace.commands.offline && settings.tools.includes('shell');
  const prompts = [
    'preamble',
    phase,
    ...(task?.kind === 'fix' ? ['fix'] : []),
    ...(isOffline ? ['offline'] : []),
  ];
  const shell = workspace.commands.openShell();
  const base = baseShell(run.workspaces);
  const closeShells = () => Promise.all([shell.close(), base.close()]);
  const atBase = sideOf(phase) === 'reviewer' ? base.open : undefined;
  const library = () => run.host.cache.library(run);
  const toolContext = { workspace, shell, atBase, config, signal, range, phase, library };
  const tools = [...new Set([...settings.tools, 'ask'])].flatMap(
    (name) => TOOLS[name]?.(toolContext) ?? [],
  );

  const job: Job<Value, Result> = {
    phase,
    place: placeOf(run.state.record.machine),
    label: task ? `${phase}-${task.id}` : phase,
    model: settings.model,
    effort: settings.effort,
    system: paragraphs(...prompts.map((name) => promptText(name, config))),
    brief: paragraphs(...sections, wayBack(subject, phase)) || section('phase', phase),
    reminder: reminderOf(subject),
    tools: [...tools, ...run.servers.toolsFor(phase)],
    handoff: {
      ...handoff,
      async judge(value, model) {
        // A server that the model left running could change the files while they are judged, or
        // answer a check's requests in place of the submitted code.
        await closeShells();
        return handoff.judge(value, model);
      },
    },
    treeState: () => workspace.currentTree(),
  };
  // Paths are stored relative to the worktree, so that a transcript replays anywhere.
  const folder = run.folder.withRedaction((text) =>
    base.withRelativePaths(relativeTo(workspace.dir, text)),
  );
  try {
    return await runJob(job, { ...run, openTranscript: (label) => openTranscript(folder, label) });
  } finally {
    await closeShells();
    run.models.raiseDriftAlarms();
  }
}

/** For phases that have no second attempt: a model that gives up stops the run. */
export async function requireHandoff<Value>(request: PhaseRequest<Value, Value>): Promise<Value> {
  const result = await runPhase(request);
  if ('accepted' in result) return result.accepted;
  throw new RunStopped('stopped', `${result.gaveUp} (in ${request.phase})`);
}
