import os from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { forgetEnded, sendSignal, track } from './reaper.ts';
import { type SpawnOptions, spawnGroup } from './spawn.ts';

/** How long a program has to clean up after SIGTERM, before its group gets SIGKILL. */
const STOP_GRACE_MS = 500;
/** How long to keep reading after a program exits, if a child of it holds its output open. */
const DRAIN_MS = 500;
/** A timer set for longer than this fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The exit code that a shell gives for a program that a signal ended. */
export const killedBy = (signal: NodeJS.Signals): number => 128 + os.constants.signals[signal];

export interface ProcessOptions extends SpawnOptions {
  /** Stops the process when it aborts. */
  signal?: AbortSignal;
  timeoutMs?: number;
}

export interface Exit {
  exitCode: number;
  timedOut: boolean;
}

export interface Child {
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  /** Resolves once the program has exited and its output has been read. */
  ended: Promise<Exit>;
  isAlive(): boolean;
  /** Ends the program and whatever is left of its process group. */
  stop(): Promise<void>;
}

/**
 * The one way to start a process. The program gets a process group of its own, which is stopped
 * when the signal aborts, when the time limit passes, and when the harness dies.
 */
export async function startProcess(argv: string[], options: ProcessOptions): Promise<Child> {
  const { signal, timeoutMs = LONGEST_TIMER_MS } = options;
  signal?.throwIfAborted();
  const { subprocess, target } = await spawnGroup(argv, options, 'pipe');
  const { stdin, stdout, stderr } = subprocess;
  const exited = new Promise<number>((resolve) =>
    subprocess.on('exit', (code, killer) => resolve(code ?? killedBy(killer ?? 'SIGKILL'))),
  );
  const outputClosed = Promise.allSettled([finished(stdout), finished(stderr)]);
  await track(target);

  let timedOut = false;
  const timer = setTimeout(
    () => {
      timedOut = true;
      stop();
    },
    Math.min(timeoutMs, LONGEST_TIMER_MS),
  );
  signal?.addEventListener('abort', stop);

  const ended = exited.then(async (exitCode) => {
    clearTimeout(timer);
    await waitAtMost(DRAIN_MS, outputClosed);
    signal?.removeEventListener('abort', stop);
    await forgetEnded();
    return { exitCode: timedOut ? killedBy('SIGKILL') : exitCode, timedOut };
  });

  async function stop(): Promise<void> {
    sendSignal(target, 'SIGTERM');
    await waitAtMost(STOP_GRACE_MS, exited);
    sendSignal(target, 'SIGKILL');
    await ended;
    for (const stream of [stdin, stdout, stderr]) stream.destroy();
  }

  const isAlive = () => subprocess.exitCode === null && subprocess.signalCode === null;
  return { stdin, stdout, stderr, ended, isAlive, stop };
}

function waitAtMost(ms: number, event: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve) => {
    // After the event loop was blocked, timers fire before pending I/O. `setImmediate` lets that
    // I/O go first.
    const timer = setTimeout(() => setImmediate(resolve), ms);
    event.then(resolve).finally(() => clearTimeout(timer));
  });
}
