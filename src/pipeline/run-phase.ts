import { runJob } from '../agent/agent.ts';
import { paragraphs, section } from '../agent/brief.ts';
import type { Job, JobResult, Judgement } from '../agent/job.ts';
import { phaseSettings, promptText } from '../config/phases.ts';
import type { Phase } from '../config/schema.ts';
import { RunStopped } from '../errors.ts';
import { openTranscript } from '../record/transcript.ts';
import { bullets } from '../text/clip.ts';
import { TOOLS } from '../tools/index.ts';
import type { Tool } from '../tools/tool.ts';
import { relativeTo } from '../workspace/commands.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { type BriefSubject, reminderOf, SECTIONS } from './brief/sections.ts';
import type { Run } from './run/run.ts';

export interface PhaseRequest<Value, Result> extends Omit<BriefSubject, 'range'> {
  phase: Phase;
  workspace: Workspace;
  /** Puts the workspace in order. That waits for the first call of a tool, which many contexts never make. */
  beforeTools?(): Promise<unknown>;
  /** By default, the whole run. */
  range?: BriefSubject['range'];
  handoff: Job<Value, Result>['handoff'];
}

/** Gives a phase's prompt, brief and tools to its model, in a fresh context. Nothing it started outlives that. */
export async function runPhase<Value, Result = Value>(
  request: PhaseRequest<Value, Result>,
): Promise<JobResult<Result>> {
  const {
    phase,
    run,
    workspace,
    task,
    handoff,
    range = { from: run.record.base, to: run.head },
  } = request;
  const { config, signal } = run;
  const subject = { ...request, range };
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
  let ready: Promise<unknown> | undefined;
  const onceReady = (tool: Tool): Tool => ({
    ...tool,
    async call(json) {
      ready ??= request.beforeTools?.();
      await ready;
      return tool.call(json);
    },
  });

  const { step, progress } = run.record.machine;
  const job: Job<Value, Result> = {
    phase,
    place: `${step}/${progress.finished.length}/${progress.attempts + 1}`,
    label: task ? `${phase}-${task.id}` : phase,
    model: settings.model,
    effort: settings.effort,
    system: paragraphs(...prompts.map((name) => promptText(name, config))),
    brief: paragraphs(...sections) || section('phase', phase),
    reminder: reminderOf(subject),
    tools: [...new Set([...settings.tools, 'ask'])]
      .flatMap((name) => TOOLS[name]?.({ workspace, shell, config, signal, range, phase }) ?? [])
      .map(onceReady)
      .concat(run.servers.toolsFor(phase)),
    // A server that is still up could change the files, or answer for the code, while they are judged.
    handoff: {
      ...handoff,
      judge: (value, model) => shell.close().then(() => handoff.judge(value, model)),
    },
    treeState: () => workspace.snapshot(),
  };
  const portable = run.folder.withRedaction((text) => relativeTo(workspace.dir, text));
  try {
    const { models, emit, redact } = run;
    return await runJob(job, {
      config,
      models,
      emit,
      signal,
      redact,
      openTranscript: (label) => openTranscript(portable, label),
    });
  } finally {
    await shell.close();
    run.raiseDriftAlarms();
  }
}

/** The run's own workspace, for a phase that may not need its files. */
export const resetOnDemand = async (run: Run) => ({
  workspace: await run.workspace(),
  beforeTools: () => run.cleanWorkspace(),
});

/** For phases that have no second attempt: a model that gives up stops the run. */
export async function requireHandoff<Value>(request: PhaseRequest<Value, Value>): Promise<Value> {
  const ending = await runPhase(request);
  if ('accepted' in ending) return ending.accepted;
  throw new RunStopped('stopped', `${ending.gaveUp} (in ${request.phase})`);
}

/** Accepts a hand-off in which `find` finds nothing wrong. */
export const rejectOnProblems =
  <Value>(find: (value: Value) => string[] | Promise<string[]>) =>
  async (value: Value): Promise<Judgement<Value>> => {
    const problems = await find(value);
    return problems.length === 0
      ? { accepted: value }
      : { rejected: `Correct these and submit again:\n${bullets(problems)}` };
  };
