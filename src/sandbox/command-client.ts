import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import * as z from 'zod';
import { assetPath } from '../assets.ts';
import { BoundedOutput } from '../process/output.ts';
import type { Shell, ShellOptions } from '../process/shell.ts';
import { type CommandResult, killGroup, LONGEST_TIMER_MS } from '../process/start.ts';
import { endAll, type StdioChild, startPeer } from '../process/stdio-child.ts';
import { killedBy } from '../workspace/job.ts';
import type { KeeperRequest } from './command-server.ts';

export const KEEPER = assetPath('dist/keeper.mjs');

const GRACE_MS = 10_000;
const MAX_COMPLAINT_BYTES = 2000;
const LOST =
  'The sandbox ended during this command, with all that ran in it. The next command starts a new one.';

const Answer = z.object({
  exitCode: z.number(),
  output: z.string(),
  timedOut: z.boolean(),
  cut: z.boolean(),
});

/**
 * A shell whose commands all run under one keeper. `launch` gives the arguments that start a program inside a sandbox,
 * by default the keeper.
 */
export function keptShell(
  launch: (program?: string[]) => string[] | Promise<string[]>,
  place: ShellOptions,
): Shell {
  let keeper: ReturnType<typeof startKeeper> | undefined;
  const peers: StdioChild[] = [];

  async function close(): Promise<void> {
    const ending = keeper;
    keeper = undefined;
    await Promise.all([ending?.end(), endAll(peers)]);
  }

  return {
    async run(command, bounds) {
      keeper ??= startKeeper(await launch(), place);
      const { ask, complaint } = keeper;
      place.signal.throwIfAborted();
      const timer = setTimeout(close, Math.min(bounds.timeoutMs + GRACE_MS, LONGEST_TIMER_MS));
      place.signal.addEventListener('abort', close);
      const answer = await ask({ command, ...bounds });
      clearTimeout(timer);
      place.signal.removeEventListener('abort', close);
      if (!answer) await close();
      place.signal.throwIfAborted();
      return (
        answer ?? {
          exitCode: killedBy('SIGKILL'),
          output: `${complaint}${LOST}`,
          timedOut: false,
          cut: false,
        }
      );
    },
    async start(command) {
      const peer = startPeer(await launch(['bash', '-c', command]), place);
      peers.push(peer);
      return peer;
    },
    close,
  };
}

function startKeeper([program = '', ...args]: string[], { cwd, env }: ShellOptions) {
  const child = spawn(program, args, { cwd, env, detached: true });
  const closed = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const complaint = new BoundedOutput(MAX_COMPLAINT_BYTES);
  child.stderr.on('data', (chunk) => complaint.add(chunk));
  child.stdin.on('error', () => {});
  return {
    /** What the sandbox or the keeper said of its own trouble. */
    complaint,
    async ask(request: KeeperRequest): Promise<CommandResult | undefined> {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      try {
        return Answer.parse(JSON.parse((await lines.next()).value));
      } catch {
        return undefined;
      }
    },
    async end(): Promise<void> {
      if (child.exitCode === null && child.signalCode === null) killGroup(child.pid);
      await closed;
    },
  };
}
