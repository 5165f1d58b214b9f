import { BoundedOutput } from './output.ts';
import { killMarked, newMark } from './reaper.ts';
import { type Child, type Exit, type ProcessOptions, startProcess } from './start.ts';
import { type StdioChild, startStdioChild } from './stdio-child.ts';

/** Without `--norc`, bash reads `~/.bashrc` when its input is a socket, and that may set keys. */
export const BASH = ['bash', '--norc', '-c'];
/**
 * Node connects a child's output to sockets, on which Linux refuses `> /dev/stderr`. Sending the
 * output through `cat` gives the command a pipe instead.
 */
const THROUGH_PIPE = process.platform === 'linux' ? '> >(cat <&0 &)' : '';
/** Runs its arguments with no input, and with standard error joined to standard output. */
const REDIRECT = [...BASH, `exec "$@" </dev/null ${THROUGH_PIPE} 2>&1`, 'bash'];

export interface CommandLimits {
  timeoutMs: number;
  maxBytes: number;
}

export interface CommandResult extends Exit {
  /** Standard output and error, in the order they were written. */
  output: string;
  /** Whether the middle of the output was left out. */
  cut: boolean;
}

/** Runs bash commands. A process that one leaves in the background runs until `close`. */
export interface Shell {
  run(command: string, limits: CommandLimits): Promise<CommandResult>;
  /** Starts a server to talk to. */
  start(command: string): Promise<StdioChild>;
  /** Ends all that the shell started. A closed shell opens again on its next command. */
  close(): Promise<void>;
}

export type ShellOptions = Omit<ProcessOptions, 'timeoutMs'>;

/**
 * A shell whose commands are children of this process. `sandbox` gives the arguments that put a
 * command in a sandbox, and is asked just before each one starts.
 */
export function directShell(options: ShellOptions, sandbox?: () => string[]): Shell {
  const mark = newMark();
  const marked = { ...options, env: { ...options.env, HARNESS_SHELL: mark } };
  const children: Child[] = [];
  return {
    async run(command, { timeoutMs, maxBytes }) {
      const argv = [...REDIRECT, ...(sandbox?.() ?? []), ...BASH, command];
      const child = await startProcess(argv, { ...marked, timeoutMs });
      children.push(child);
      const output = new BoundedOutput(maxBytes);
      const collect = (chunk: Buffer) => output.add(chunk);
      const streams = [child.stdout, child.stderr];
      for (const stream of streams) stream.on('data', collect);
      const exit = await child.ended;
      // The streams stay open and flowing, so that a server in the background can go on writing.
      for (const stream of streams) stream.off('data', collect);
      options.signal?.throwIfAborted();
      return { ...exit, output: output.toString(), cut: output.isCut };
    },
    async start(command) {
      const child = await startStdioChild([...(sandbox?.() ?? []), ...BASH, command], marked);
      children.push(child);
      return child;
    },
    async close() {
      if (children.length === 0) return;
      await stopAll(children);
      // In a sandbox, daemons die with the sandbox.
      if (!sandbox) killMarked(mark);
    },
  };
}

/** Stops the children, and empties the list. */
export async function stopAll(children: Child[]): Promise<void> {
  await Promise.all(children.splice(0).map((child) => child.stop()));
}
