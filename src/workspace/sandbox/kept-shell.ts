import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import * as z from 'zod';
import type { Finished } from '../process.ts';
import { bash, type Shell, type ShellPlace } from '../shell.ts';
import type { KeeperRequest } from './keeper.ts';

const GRACE_MS = 10_000;

const Answer = z.object({ exitCode: z.number(), output: z.string(), timedOut: z.boolean(), cut: z.boolean() });
const LOST: Finished = {
  exitCode: 137,
  output: 'The sandbox ended during this command, with all that ran in it. The next command starts a new one.',
  timedOut: false,
  cut: false,
};

/** A shell whose commands all run under one keeper, which `argv` starts inside a sandbox. */
export function keptShell(argv: () => string[], place: ShellPlace): Shell {
  let keeper: ReturnType<typeof startKeeper> | undefined;

  async function close(): Promise<void> {
    const ending = keeper;
    keeper = undefined;
    await ending?.end();
  }

  return {
    async run(command, bounds) {
      place.signal.throwIfAborted();
      keeper ??= startKeeper(argv(), place);
      const timer = setTimeout(close, bounds.timeoutMs + GRACE_MS);
      place.signal.addEventListener('abort', close);
      const answer = await keeper.ask({ argv: bash(command), ...bounds });
      clearTimeout(timer);
      place.signal.removeEventListener('abort', close);
      if (!answer) await close();
      place.signal.throwIfAborted();
      return answer ?? LOST;
    },
    close,
  };
}

function startKeeper([program = '', ...args]: string[], { cwd, env }: ShellPlace) {
  const child = spawn(program, args, { cwd, env, detached: true, stdio: ['pipe', 'pipe', 'ignore'] });
  const closed = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  child.stdin.on('error', () => {});
  return {
    async ask(request: KeeperRequest): Promise<Finished | undefined> {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      try {
        return Answer.parse(JSON.parse((await lines.next()).value));
      } catch {
        return undefined;
      }
    },
    async end(): Promise<void> {
      child.kill('SIGKILL');
      await closed;
    },
  };
}
