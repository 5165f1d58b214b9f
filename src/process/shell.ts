import type { Environment } from '../config/schema.ts';
import { killMarked, newMark, tieToHarness } from './reaper.ts';
import { type CommandLimits, type CommandResult, killGroup, runProcess } from './start.ts';
import { endAll, type StdioChild, startPeer } from './stdio-child.ts';

/** A place to run commands. What one leaves in the background, the next can reach, until `close` ends it all. */
export interface Shell {
  run(command: string, bounds: CommandLimits): Promise<CommandResult>;
  /** Starts a command to talk to, which lasts until `close`. */
  start(command: string): Promise<StdioChild>;
  /** A closed shell opens again on its next command. */
  close(): Promise<void>;
}

export interface ShellOptions {
  cwd: string;
  env: Environment;
  signal: AbortSignal;
}

/** Starts each command in a process group of its own, in the sandbox whose arguments `enter` gives, if any. */
export function directShell({ cwd, env, signal }: ShellOptions, enter?: () => string[]): Shell {
  const mark = newMark();
  const lingering = new Set<() => void>();
  const peers: StdioChild[] = [];
  const argvOf = (command: string) => [...(enter?.() ?? []), 'bash', '-c', command];
  let usedSince: number | undefined;
  return {
    async run(command, bounds) {
      const argv = argvOf(command);
      signal.throwIfAborted();
      usedSince ??= Date.now();
      let group: number | undefined;
      let end = () => {};
      const onGroup = (started: number) => {
        group = started;
        end = tieToHarness(started);
        lingering.add(end);
        if (signal.aborted) end();
        else signal.addEventListener('abort', end);
      };
      const finished = runProcess(
        { argv, cwd, env: { ...env, HARNESS_SHELL: mark }, onGroup },
        bounds,
      );
      const result = await finished.finally(() => signal.removeEventListener('abort', end));
      // An empty group's number may be given to a stranger, so it must not be killed later.
      if (!killGroup(group, 0) && lingering.delete(end)) end();
      signal.throwIfAborted();
      return result;
    },
    async start(command) {
      usedSince ??= Date.now();
      const peer = startPeer(argvOf(command), {
        cwd,
        env: { ...env, HARNESS_SHELL: mark },
        signal,
      });
      peers.push(peer);
      return peer;
    },
    async close() {
      for (const end of lingering) end();
      lingering.clear();
      // A sandbox takes its daemons with it, which spares a look at every process.
      if (usedSince !== undefined && !enter) killMarked(mark, usedSince);
      usedSince = undefined;
      await endAll(peers);
    },
  };
}
