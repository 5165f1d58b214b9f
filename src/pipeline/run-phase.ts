import { runJob } from '../agent/agent.ts';
import { section } from '../agent/brief.ts';
import type { HandoffContract, Job, JobResult } from '../agent/job.ts';
import { phaseSettings, promptText } from '../config/phases.ts';
import { sideOf } from '../config/roles.ts';
import type { Phase } from '../config/schema.ts';
import { RunStopped } from '../errors.ts';
import { pictureTokens } from '../picture.ts';
import { placeOf } from '../record/progress.ts';
import { openTranscript } from '../record/transcript.ts';
import { estimateTokens, paragraphs } from '../text/clip.ts';
import { briefTool } from '../tools/brief.ts';
import { TOOLS } from '../tools/index.ts';
import type { ToolContext } from '../tools/tool.ts';
import { relativeTo } from '../workspace/commands.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { composeBrief } from './brief/compose.ts';
import { reminderOf } from './brief/sections.ts';
import { type BriefSubject, wholeRun } from './brief/subject.ts';
import { baseShell } from './run/base-shell.ts';
import { answerNow } from './run/questions.ts';
import type { Run } from './run/run.ts';
import { isGoingEasily } from './run/size.ts';
import { ticketPictures } from './run/ticket.ts';

/** These sections follow those that a phase lists, so that no override can leave them out. */
const ALWAYS_IN_A_BRIEF = ['unchanged', 'still-to-do', 'revision', 'hints'];
/** The phases that often have several contexts, which can then share a cached start. */
const RECURRING: Phase[] = ['implement', 'verify', 'review'];

/** A phase is about the whole run, unless the request narrows that. */
export interface PhaseRequest<Value, Result>
  extends Partial<BriefSubject>,
    Pick<ToolContext, 'onCommand'> {
  phase: Phase;
  run: Run;
  workspace: Workspace;
  handoff: HandoffContract<Value, Result>;
  /** In place of the phase's own. */
  model?: string;
}

/**
 * Gives a phase's prompt, brief and tools to its model, in a fresh context. No process that the
 * model starts outlives this call.
 */
export async function runPhase<Value, Result = Value>(
  request: PhaseRequest<Value, Result>,
): Promise<JobResult<Result>> {
  const { phase, run, workspace, task, handoff, onCommand } = request;
  const { config, signal } = run;
  const subject = { ...wholeRun(run), ...request };
  const { range } = subject;
  const settings = phaseSettings(phase, config);
  const isOffline = workspace.commands.offline && settings.tools.includes('shell');
  const prompts = [
    'preamble',
    phase,
    ...(task?.kind === 'fix' ? [subject.progress.fix?.from === 'hint' ? 'hint' : 'fix'] : []),
    ...(isOffline ? ['offline'] : []),
  ];
  const shell = workspace.commands.openShell();
  const base = baseShell(run.workspaces);
  const closeShells = () => Promise.all([shell.close(), base.close()]);
  const atBase = sideOf(phase) === 'reviewer' ? base.open : undefined;
  const library = () => run.host.cache.library(run);
  const answer = (question: string) => answerNow(run, question);
  const toolContext = {
    workspace,
    shell,
    atBase,
    config,
    signal,
    range,
    phase,
    library,
    answer,
    onCommand,
  };
  const tools = [
    ...[...new Set([...settings.tools, 'ask'])].flatMap((name) => TOOLS[name]?.(toolContext) ?? []),
    ...run.servers.toolsFor(phase),
  ];
  const system = paragraphs(...prompts.map((name) => promptText(name, config)));
  const showsPictures = settings.brief.includes('ticket') || phase === 'implement';
  const pictures = showsPictures ? await ticketPictures(run) : [];
  // Verify and review go by the ticket, so whoever answers their findings has to see it.
  const forFix = task?.kind === 'fix' ? ['ticket'] : [];
  const brief = await composeBrief(
    [...new Set([...settings.brief, ...forFix, ...ALWAYS_IN_A_BRIEF])],
    subject,
    estimateTokens(system + JSON.stringify(tools)) + pictureTokens(pictures),
  );

  const job: Job<Value, Result> = {
    phase,
    place: placeOf(run.state.record.machine),
    label: task ? `${phase}-${task.id}` : phase,
    model: request.model ?? settings.model,
    effort: (isGoingEasily(run) && settings.whenSmall.effort) || settings.effort,
    system,
    brief: brief.text || section('phase', phase),
    sharedBrief: RECURRING.includes(phase) ? brief.lasting : undefined,
    pictures: pictures.length > 0 ? pictures : undefined,
    reminder: reminderOf(subject),
    tools: brief.whole.size > 0 ? [...tools, briefTool(brief.whole)] : tools,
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
