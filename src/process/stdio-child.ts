import { spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import type { Environment } from '../config/schema.ts';
import { BoundedOutput } from './output.ts';
import { tieToHarness } from './reaper.ts';
import { DRAIN_MS } from './start.ts';

const MAX_COMPLAINT_BYTES = 2000;

/** A program that the harness talks to over its standard input and output. */
export interface StdioChild {
  input: Writable;
  output: Readable;
  /** What it wrote to standard error. */
  stderr(): string;
  isAlive(): boolean;
  /** Says how it ended. */
  ended: Promise<string>;
  /** Ends it, and all that it started. */
  end(): Promise<void>;
}

export function startPeer(
  [program = '', ...args]: string[],
  { cwd, env, signal }: { cwd: string; env: Environment; signal: AbortSignal },
): StdioChild {
  signal.throwIfAborted();
  const child = spawn(program, args, { cwd, env, detached: true });
  const kill = child.pid === undefined ? () => {} : tieToHarness(child.pid);
  const stderr = new BoundedOutput(MAX_COMPLAINT_BYTES);
  child.stderr.on('data', (chunk) => stderr.add(chunk));
  // A write to a program that has gone is lost, and `ended` says why.
  child.stdin.on('error', () => {});
  signal.addEventListener('abort', kill);

  const exit = new Promise<string>((resolve) => {
    child
      .on('exit', (code, killer) => resolve(`exited ${code ?? killer}`))
      .on('error', ({ message }) => resolve(message));
  });
  const ended = exit.then(async (how) => {
    kill();
    signal.removeEventListener('abort', kill);
    await delay(DRAIN_MS);
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    return how;
  });
  return {
    input: child.stdin,
    output: child.stdout,
    stderr: () => stderr.toString(),
    isAlive: () => child.exitCode === null && child.signalCode === null,
    ended,
    async end() {
      kill();
      await ended;
    },
  };
}

/** Ends the peers, and empties the list. */
export async function endAll(peers: StdioChild[]): Promise<void> {
  await Promise.all(peers.splice(0).map((peer) => peer.end()));
}
