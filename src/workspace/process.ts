import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { Environment } from '../config/schema.ts';
import { Output } from './output.ts';

const DRAIN_MS = 50;
const KILLED = 137;
const STATUS_DIGITS = 3;
/** A timer set for longer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Runs "$@" and then prints a marker with its status, so the end is seen even while a background server holds the
 * output open. `cat` makes that output a real pipe: on the socket that Node provides, `> /dev/stderr` fails.
 */
const WRAPPER = `{ "$@"; printf '%s%03d' "$0" $?; } 2>&1 | cat`;

export interface Bounds {
  timeoutMs: number;
  maxBytes: number;
}

export interface Finished {
  exitCode: number;
  /** Standard output and error, in the order they were written. */
  output: string;
  timedOut: boolean;
  cut: boolean;
}

/** Starts a program in a process group of its own, with closed input. What it leaves running stays in that group. */
export function startProcess(
  argv: string[],
  { cwd, env, timeoutMs, maxBytes }: Bounds & { cwd: string; env: Environment },
): { group: number | undefined; finished: Promise<Finished> } {
  const marker = `<${randomBytes(8).toString('hex')}>`;
  const child = spawn('/bin/sh', ['-c', WRAPPER, marker, ...argv], {
    cwd,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const finished = new Promise<Finished>((resolve, reject) => {
    const output = new Output(maxBytes);
    let held: Buffer = Buffer.alloc(0);
    let exitCode: number | undefined;
    let timedOut = false;
    let timer = setTimeout(
      () => {
        timedOut = true;
        killGroup(child.pid);
        timer = setTimeout(finish, DRAIN_MS);
      },
      Math.min(timeoutMs, LONGEST_TIMER_MS),
    );

    function read(chunk: Buffer): void {
      const data = Buffer.concat([held, chunk]);
      const at = data.indexOf(marker);
      const end = at + marker.length + STATUS_DIGITS;
      if (at === -1 || end > data.length) {
        const safe = Math.max(0, data.length - marker.length - STATUS_DIGITS);
        output.add(data.subarray(0, safe));
        held = data.subarray(safe);
        return;
      }
      output.add(data.subarray(0, at));
      held = data.subarray(end);
      exitCode = Number(data.toString('latin1', at + marker.length, end));
      clearTimeout(timer);
      timer = setTimeout(finish, DRAIN_MS);
    }

    function finish(): void {
      clearTimeout(timer);
      // A server must be able to go on writing, though nobody reads it.
      child.stdout.off('data', read).resume();
      child.off('close', finish);
      if ('unref' in child.stdout && typeof child.stdout.unref === 'function') child.stdout.unref();
      child.unref();
      output.add(held);
      resolve({ exitCode: exitCode ?? KILLED, output: output.toString(), timedOut, cut: output.isCut });
    }

    child.stdout.on('data', read);
    child.on('close', finish).on('error', (error) => {
      clearTimeout(timer);
      reject(error);
    });
  });
  return { group: child.pid, finished };
}

/** Returns whether the group still had a member. Signal 0 only asks. */
export function killGroup(group: number | undefined, signal: 'SIGKILL' | 0 = 'SIGKILL'): boolean {
  try {
    return group !== undefined && process.kill(-group, signal);
  } catch {
    return false;
  }
}
