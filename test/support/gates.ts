import { execFileSync } from 'node:child_process';
import pLimit from 'p-limit';
import { takeBaseline } from '../../src/checks/baseline.ts';
import { detect, setupFor } from '../../src/checks/detect/index.ts';
import { CheckMemory } from '../../src/checks/memory.ts';
import { loadConfig } from '../../src/config/load.ts';
import { runGates } from '../../src/gates/index.ts';
import { packedRefs } from '../../src/git/private-git.ts';
import { openRepository } from '../../src/git/repository.ts';
import { commandEnvironment } from '../../src/process/environment.ts';
import type { RunEvent } from '../../src/record/events.ts';
import type { Spec, Task } from '../../src/record/handoffs.ts';
import { Workspace } from '../../src/workspace/workspace.ts';
import { AREA_TASK, CHECK, SPEC } from './project.ts';
import { type Files, makeScratch, type Scratch, writeFiles } from './scratch.ts';
import { sourcesOf } from './secrets.ts';

export const RUN_KEY = 'made-up-key-of-this-run';
export const OTHER_RUN_KEY = 'another-made-up-key';

export interface GateRigOptions {
  files: Files;
  /** Added to a config with no setup and the shell project's check. */
  config?: object;
  /** What every task here has in common. */
  task?: Partial<Task>;
  env?: Record<string, string | undefined>;
  /** Shared by all submissions. Without it, each starts with none. */
  memory?: CheckMemory;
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

export type GateRig = Awaited<ReturnType<typeof openGateRig>>;

/**
 * A repository with its baseline taken. It runs the gates on one `Work` after another, each against
 * the first commit.
 */
export async function openGateRig(options: GateRigOptions) {
  const settings = JSON.stringify({ setup: '', checks: [CHECK], ...options.config });
  const scratch = makeScratch({ ...options.files, '.harness/config.yaml': settings });
  try {
    options.prepare?.(scratch);
    return { ...scratch, ...(await gatesOf(scratch, options)) };
  } catch (error) {
    scratch.remove();
    throw error;
  }
}

async function gatesOf(scratch: Scratch, options: GateRigOptions) {
  const events: RunEvent[] = [];
  const emit = (event: RunEvent) => void events.push(event);
  const config = loadConfig(
    scratch.repo,
    {},
    { ANTHROPIC_API_KEY: RUN_KEY, OPENAI_API_KEY: RUN_KEY },
    detect,
  );
  const repository = await openRepository(scratch.repo, scratch.env);
  const env = commandEnvironment(
    sourcesOf({ ...scratch.env, SCRATCH: scratch.root, ...options.env }),
    config,
  );
  const parent = scratch.git('rev-parse', 'HEAD');
  const parts = { repository, config, env, emit, base: parent, slots: pLimit(1) };
  const workspaceOptions = {
    ...parts,
    packedRefs,
    setupFor: (dir: string) => setupFor(config, dir),
  };
  const workspace = await Workspace.create(workspaceOptions, 'gates', { commit: parent });
  const baseline = await takeBaseline(workspace, parent, config, emit);

  async function build({ files = {}, shell }: Work): Promise<void> {
    await workspace.reset(parent);
    workspace.markDirty();
    writeFiles(workspace.dir, files);
    if (shell) execFileSync('bash', ['-ec', shell], { cwd: workspace.dir, env, stdio: 'pipe' });
  }

  function submit({ task, doNot, exceptions = [], message = 'Do the task\n' }: Work) {
    events.length = 0;
    const submission = {
      task: { ...AREA_TASK, scope: ['**'], ...options.task, ...task },
      spec: doNot ? { ...SPEC, doNot: [{ text: 'Leave this alone.', ...doNot }] } : SPEC,
      exceptions: exceptions.map((path) => ({ path, why: 'The task needs it.' })),
      secrets: [RUN_KEY, OTHER_RUN_KEY],
      config,
      parent,
      workspace,
      message,
    };
    return runGates(submission, {
      baseline: { get: () => baseline, renew: async () => false },
      finished: [],
      memory: options.memory ?? new CheckMemory(),
      knownFailing: config.knownFailing,
      emit,
    });
  }

  return {
    workspace,
    baseline,
    events,
    build,
    submit,
    judge: (work: Work) => build(work).then(() => submit(work)),
  };
}
