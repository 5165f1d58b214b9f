import { accessSync } from 'node:fs';
import { finished } from 'node:stream/promises';
import { killedBy, type Program, spawnJob } from '../workspace/job.ts';
import { canForkJobs, forkJob } from '../workspace/starter.ts';
import { BoundedOutput } from './output.ts';

/** How long a program's last words are waited for, when something that it left running holds its output open. */
export const DRAIN_MS = 50;
/** A timer set for longer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface CommandLimits {
  timeoutMs: number;
  maxBytes: number;
}

export interface CommandResult {
  exitCode: number;
  /** Standard output and error, in the order they were written. */
  output: string;
  timedOut: boolean;
  cut: boolean;
}

const usualStart = canForkJobs() ? forkJob : spawnJob;

/** Runs a program in a process group of its own, with closed input. What it leaves running stays in that group. */
export async function runProcess(
  program: Program,
  bounds: CommandLimits,
  start = usualStart,
): Promise<CommandResult> {
  accessSync(program.cwd);
  const job = await start(program);
  const output = new BoundedOutput(bounds.maxBytes);
  const collect = (chunk: Buffer) => output.add(chunk);
  // Unread and unreferenced, it outlives this call: a server that was left running must be able to go on writing.
  const closed = finished(job.output.on('data', collect).unref(), { writable: false }).catch(
    () => {},
  );

  const timedOut = !(await settlesWithin(
    Math.min(bounds.timeoutMs, LONGEST_TIMER_MS),
    job.exitCode,
  ));
  if (timedOut) killGroup(job.group);
  const exitCode = timedOut ? killedBy('SIGKILL') : await job.exitCode;
  // After a busy spell a timer fires before what is waiting has been read, so the last look comes after that.
  if (!(await settlesWithin(DRAIN_MS, closed))) await settlesWithin(0, closed);
  job.output.off('data', collect);
  return { exitCode, output: output.toString(), timedOut, cut: output.isCut };
}

function settlesWithin(ms: number, event: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    event.then(() => resolve(true)).finally(() => clearTimeout(timer));
  });
}

/** Returns whether the group still had a member. Signal 0 only asks. */
export function killGroup(group: number | undefined, signal: 'SIGKILL' | 0 = 'SIGKILL'): boolean {
  try {
    return group !== undefined && process.kill(-group, signal);
  } catch {
    return false;
  }
}
