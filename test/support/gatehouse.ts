import { execFileSync } from 'node:child_process';
import pLimit from 'p-limit';
import { loadConfig } from '../../src/config/load.ts';
import { takeBaseline } from '../../src/gates/baseline.ts';
import { runGates } from '../../src/gates/index.ts';
import { oldFailures } from '../../src/gates/old-failures.ts';
import type { RunEvent } from '../../src/record/events.ts';
import type { Spec, Task } from '../../src/record/handoffs.ts';
import { commandEnvironment } from '../../src/workspace/environment.ts';
import { openRepository } from '../../src/workspace/repository.ts';
import { Workspace } from '../../src/workspace/workspace.ts';
import { AREA_TASK, CHECK, SPEC } from './project.ts';
import { type Files, makeScratch, type Scratch, writeFiles } from './scratch.ts';

export const RUN_KEY = 'made-up-key-of-this-run';

export interface Site {
  files: Files;
  /** Added to a config with no setup and the shell project's check. */
  config?: object;
  /** What every task here has in common. */
  task?: Partial<Task>;
  env?: Record<string, string | undefined>;
  /** Runs before the repository is opened. */
  prepare?(scratch: Scratch): void;
}

/** What a builder does, and how it submits that. */
export interface Work {
  files?: Files;
  /** Runs in the worktree once the files are written. */
  shell?: string;
  task?: Partial<Task>;
  doNot?: Omit<Spec['doNot'][number], 'text'>;
  exceptions?: string[];
  message?: string;
}

export type Gatehouse = Awaited<ReturnType<typeof openGatehouse>>;

/** A repository with its baseline taken, which judges one piece of work after another against its first commit. */
export async function openGatehouse(site: Site) {
  const settings = JSON.stringify({ setup: '', checks: [CHECK], ...site.config });
  const scratch = makeScratch({ ...site.files, '.harness/config.yaml': settings });
  try {
    site.prepare?.(scratch);
    return { ...scratch, ...(await gatesOf(scratch, site)) };
  } catch (error) {
    scratch.remove();
    throw error;
  }
}

async function gatesOf(scratch: Scratch, site: Site) {
  const events: RunEvent[] = [];
  const emit = (event: RunEvent) => void events.push(event);
  const config = loadConfig(scratch.repo, {}, { ANTHROPIC_API_KEY: RUN_KEY, OPENAI_API_KEY: RUN_KEY });
  const repository = await openRepository(scratch.repo, scratch.env);
  const env = commandEnvironment({ ...scratch.env, SCRATCH: scratch.root, ...site.env }, [], []);
  const parent = scratch.git('rev-parse', 'HEAD');
  const { signal } = new AbortController();
  const setting = { repository, config, env, emit, signal, base: parent, slots: pLimit(1) };
  const workspace = await Workspace.create(setting, 'gates', { commit: parent });
  const baseline = await takeBaseline(workspace, parent, config, emit);

  async function build({ files = {}, shell }: Work): Promise<void> {
    await workspace.reset(parent);
    workspace.touch();
    writeFiles(workspace.dir, files);
    if (shell) execFileSync('bash', ['-ec', shell], { cwd: workspace.dir, env, stdio: 'pipe' });
  }

  function submit({ task, doNot, exceptions = [], message = 'Do the task\n' }: Work) {
    events.length = 0;
    const submission = {
      task: { ...AREA_TASK, scope: ['**'], ...site.task, ...task },
      spec: doNot ? { ...SPEC, doNot: [{ text: 'Leave this alone.', ...doNot }] } : SPEC,
      exceptions: exceptions.map((path) => ({ path, why: 'The task needs it.' })),
      secrets: [RUN_KEY],
      config,
      parent,
      workspace,
      message,
    };
    return runGates(submission, { old: oldFailures(baseline), knownFailing: config.knownFailing, emit });
  }

  return { workspace, baseline, events, build, submit, judge: (work: Work) => build(work).then(() => submit(work)) };
}
