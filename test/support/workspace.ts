import fs from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { onTestFinished } from 'vitest';
import { detect, setupFor } from '../../src/checks/detect/index.ts';
import { loadConfig } from '../../src/config/load.ts';
import type { Config } from '../../src/config/schema.ts';
import { packedRefs } from '../../src/git/private-git.ts';
import { openRepository } from '../../src/git/repository.ts';
import { Library } from '../../src/knowledge/library.ts';
import { commandEnvironment } from '../../src/process/environment.ts';
import type { Sandbox } from '../../src/sandbox/sandbox.ts';
import { TOOLS } from '../../src/tools/index.ts';
import { Workspace } from '../../src/workspace/workspace.ts';
import { type Files, makeScratch, type Scratch, writeFiles } from './scratch.ts';
import { sourcesOf } from './secrets.ts';

export const KEY = 'pretend-provider-key';

export interface Options {
  config?: Partial<Config>;
  env?: Scratch['env'];
  sandbox?: Sandbox;
}

/** A repository that lasts for one test. */
export function repositoryOf(files: Files = {}): Scratch {
  const scratch = makeScratch({ 'a.txt': 'a\n', ...files });
  onTestFinished(scratch.remove);
  return scratch;
}

/** A workspace at the repository's head, with one context's shell and tools. */
export async function workspaceIn(scratch: Scratch, { sandbox, ...options }: Options = {}) {
  const userEnv = { ...scratch.env, ...options.env };
  const config = { ...loadConfig(scratch.repo, {}, userEnv, detect), setup: '', ...options.config };
  const base = scratch.git('rev-parse', 'HEAD');
  const controller = new AbortController();
  const { signal } = controller;
  const repository = await openRepository(scratch.repo, userEnv, signal);
  const setups: string[] = [];
  const env = commandEnvironment(sourcesOf({ ANTHROPIC_API_KEY: KEY, ...userEnv }), config);
  const emit = () => setups.push(config.setup);
  const parts = { repository, config, sandbox, env, slots: pLimit(2), base, emit };
  const workspaceOptions = {
    ...parts,
    packedRefs,
    setupFor: (dir: string) => setupFor(config, dir),
  };
  const workspace = await Workspace.create(workspaceOptions, 'run', { commit: base });
  const shell = workspace.commands.openShell();
  onTestFinished(shell.close);

  const toolContext = {
    workspace,
    shell,
    config,
    signal,
    range: { from: base, to: base },
    library: () => new Library(),
  };
  const call = async (name: string, args: object | string = {}) => {
    const tool = TOOLS[name]?.(toolContext);
    if (!tool) throw new Error(`There is no tool ${name}.`);
    return tool.call(typeof args === 'string' ? args : JSON.stringify(args));
  };
  const at = (file: string) => path.join(workspace.dir, file);
  return {
    ...scratch,
    ...toolContext,
    toolContext,
    base,
    repository,
    controller,
    /** One entry for each time that `setup` ran. */
    setups,
    call,
    at,
    text: async (name: string, args?: object | string) => (await call(name, args)).text,
    sh: async (command: string, timeoutSeconds?: number) =>
      (await call('shell', { command, timeoutSeconds })).text,
    put: (files: Files) => writeFiles(workspace.dir, files),
    has: (file: string) => fs.existsSync(at(file)),
    read: (file: string) => fs.readFileSync(at(file), 'utf8'),
    /** The paths that a commit would change. */
    changed: async () =>
      scratch
        .git('diff-tree', '-r', '-z', '--name-only', base, await workspace.stage())
        .split('\0')
        .filter(Boolean),
  };
}

export const workspaceOf = (files?: Files, options?: Options) =>
  workspaceIn(repositoryOf(files), options);
