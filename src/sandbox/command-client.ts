import { createInterface } from 'node:readline';
import * as z from 'zod';
import { assetPath } from '../assets.ts';
import {
  BASH,
  type CommandResult,
  type Shell,
  type ShellOptions,
  stopAll,
} from '../process/shell.ts';
import { killedBy, LONGEST_TIMER_MS } from '../process/start.ts';
import { type StdioChild, startStdioChild } from '../process/stdio-child.ts';
import { tryParseJson } from '../text/validate.ts';
import type { CommandRequest } from './command-server.ts';

export const COMMAND_SERVER = assetPath('dist/command-server.mjs');

/** How much longer than a command's time limit the server may take to answer. */
const GRACE_MS = 10_000;
const SANDBOX_LOST =
  'The sandbox ended during this command, with all that ran in it. The next command starts a new one.';

const Answer = z.object({
  exitCode: z.number(),
  output: z.string(),
  timedOut: z.boolean(),
  cut: z.boolean(),
});

/** The command line that runs a program inside a sandbox. By default that is the command server. */
type Sandboxed = (program?: string[]) => string[] | Promise<string[]>;

/** A shell whose commands all run in one sandbox, through the command server. */
export function commandServerShell(sandboxed: Sandboxed, options: ShellOptions): Shell {
  let server: CommandServer | undefined;
  const children: StdioChild[] = [];

  async function start(program?: string[]): Promise<StdioChild> {
    const child = await startStdioChild(await sandboxed(program), options);
    children.push(child);
    return child;
  }

  function close(): Promise<void> {
    server = undefined;
    return stopAll(children);
  }

  return {
    async run(command, limits) {
      server ??= await connect(await start());
      const { send, errorOutput } = server;
      const timer = setTimeout(close, Math.min(limits.timeoutMs + GRACE_MS, LONGEST_TIMER_MS));
      const result = await send({ command, ...limits }).finally(() => clearTimeout(timer));
      options.signal?.throwIfAborted();
      if (result) return result;
      await close();
      const output = errorOutput() + SANDBOX_LOST;
      return { exitCode: killedBy('SIGKILL'), output, timedOut: false, cut: false };
    },
    start: (command) => start([...BASH, command]),
    close,
  };
}

interface CommandServer extends Pick<StdioChild, 'errorOutput'> {
  /** Gives undefined if the server died, as it does when a command kills it. */
  send(request: CommandRequest): Promise<CommandResult | undefined>;
}

/**
 * Waits until the command server is ready. If it dies first, no command has run, so this throws
 * instead of reporting a failed command to the model.
 */
async function connect({ stdin, stdout, ended, errorOutput }: StdioChild): Promise<CommandServer> {
  const reader = createInterface({ input: stdout });
  const lines = reader[Symbol.asyncIterator]();
  ended.then(() => reader.close());
  if ((await lines.next()).done) {
    await ended;
    throw new Error(`The sandbox could not start: ${errorOutput().trim()}`);
  }
  return {
    errorOutput,
    async send(request) {
      stdin.write(`${JSON.stringify(request)}\n`);
      return Answer.safeParse(tryParseJson((await lines.next()).value ?? '')).data;
    },
  };
}
