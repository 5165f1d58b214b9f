import type { Environment } from '../config/schema.ts';
import { endAll, type Peer, startPeer } from './peer.ts';
import { type Bounds, type Finished, killGroup } from './process.ts';
import { killMarked, newMark, tieToHarness } from './reaper.ts';
import { Spawner } from './spawner.ts';

/** A place to run commands. What one leaves in the background, the next can reach, until `close` ends it all. */
export interface Shell {
  run(command: string, bounds: Bounds): Promise<Finished>;
  /** Starts a command to talk to, which lasts until `close`. */
  start(command: string): Promise<Peer>;
  /** A closed shell opens again on its next command. */
  close(): Promise<void>;
}

export interface ShellPlace {
  cwd: string;
  env: Environment;
  signal: AbortSignal;
}

/** Starts each command under this process, in the sandbox whose arguments `enter` gives, if any. */
export function directShell({ cwd, env, signal }: ShellPlace, enter?: () => string[]): Shell {
  const mark = newMark();
  const marked = { ...env, HARNESS_SHELL: mark };
  const lingering = new Set<() => void>();
  const peers: Peer[] = [];
  const argvOf = (command: string) => [...(enter?.() ?? []), 'bash', '-c', command];
  let spawner: Spawner | undefined;
  let used = false;
  return {
    async run(command, bounds) {
      const argv = argvOf(command);
      signal.throwIfAborted();
      used = true;
      if (!spawner?.isFree) {
        spawner = new Spawner({ cwd, env: marked });
        lingering.add(spawner.end);
      }
      const { group, finished } = await spawner.start(argv, bounds);
      if (group === undefined) return finished;
      const end = tieToHarness(group);
      lingering.add(end);
      signal.addEventListener('abort', end);
      // The run may have been stopped, or the shell closed, while the command was starting.
      if (signal.aborted || !used) end();
      const result = await finished.finally(() => signal.removeEventListener('abort', end));
      // An empty group's number may be given to a stranger, so it must not be killed later.
      if (!killGroup(group, 0) && lingering.delete(end)) end();
      signal.throwIfAborted();
      return result;
    },
    async start(command) {
      used = true;
      const peer = startPeer(argvOf(command), { cwd, env: marked, signal });
      peers.push(peer);
      return peer;
    },
    async close() {
      for (const end of lingering) end();
      lingering.clear();
      spawner = undefined;
      // A sandbox takes its daemons with it, which spares a look at every process.
      if (used && !enter) killMarked(mark);
      used = false;
      await endAll(peers);
    },
  };
}
