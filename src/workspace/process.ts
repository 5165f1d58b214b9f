import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { accessSync } from 'node:fs';
import type { Environment } from '../config/schema.ts';
import { hold, quoted } from './launcher.ts';
import { Output } from './output.ts';

const DRAIN_MS = 50;
const KILLED = 137;
const STATUS_DIGITS = 3;
/** Bash does not let these be set, and to export them would hand the starter's own options down. */
const OWN_OPTIONS = /^(SHELL|BASH)OPTS$/;
/** A timer set for longer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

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

interface Start extends Bounds {
  cwd: string;
  env: Environment;
  /** Told of the program's process group before the program starts. */
  onGroup(group: number): void;
}

/** Shells with job control and nothing to do. They start the programs, since forking Node would block every run. */
const idle = new Set<ChildProcessWithoutNullStreams>();

/** Runs a program in a process group of its own, with closed input. What it leaves running stays in that group. */
export function runProcess(argv: string[], start: Start): Promise<Finished> {
  accessSync(start.cwd);
  const marker = `<${randomBytes(8).toString('hex')}>`;
  const job = jobFor(argv, start, marker);
  const [starter = newStarter(start.env)] = idle;
  idle.delete(starter);
  hold(starter, 'ref');

  return new Promise<Finished>((resolve, reject) => {
    const output = new Output(start.maxBytes);
    let held: Buffer = Buffer.alloc(0);
    let group: number | undefined;
    let exitCode: number | undefined;
    let timedOut = false;
    let timer: NodeJS.Timeout | undefined;
    const after = (ms: number, act: () => void) => {
      clearTimeout(timer);
      timer = setTimeout(act, Math.min(ms, LONGEST_TIMER_MS));
    };

    function begin(said: Buffer): void {
      group = Number.parseInt(said.toString(), 10);
      start.onGroup(group);
      starter.stdin.write('\n');
      after(start.timeoutMs, () => {
        timedOut = true;
        killGroup(group);
        after(DRAIN_MS, finish);
      });
    }

    function read(chunk: Buffer): void {
      const data = Buffer.concat([held, chunk]);
      const at = data.indexOf(marker);
      const end = at + marker.length + STATUS_DIGITS;
      const isWhole = at !== -1 && end <= data.length;
      const safe = isWhole ? at : Math.max(0, data.length - marker.length - STATUS_DIGITS);
      output.add(data.subarray(0, safe));
      held = isWhole ? Buffer.alloc(0) : data.subarray(safe);
      if (!isWhole) return;
      if (exitCode === undefined) {
        exitCode = Number(data.toString('latin1', at + marker.length, end));
        // After a busy spell a timer fires before what is waiting has been read, so the last look comes after that.
        after(DRAIN_MS, () => after(0, finish));
        read(data.subarray(end));
      } else {
        idle.add(starter);
        finish();
      }
    }

    function finish(): void {
      clearTimeout(timer);
      // A server must be able to go on writing, though nobody reads it.
      starter.stdout.off('data', read).resume();
      starter.off('close', finish).off('error', reject);
      if (!idle.has(starter)) starter.stdin.end();
      hold(starter, 'unref');
      output.add(held);
      resolve({ exitCode: exitCode ?? KILLED, output: output.toString(), timedOut, cut: output.isCut });
    }

    starter.on('close', finish).on('error', reject);
    starter.stderr.once('data', begin);
    starter.stdout.on('data', read);
    starter.stdin.write(job);
  });
}

/**
 * The job names its group and waits for a line, so nothing starts that the harness could not end. A first marker gives
 * the status, so the end is seen even while a background server holds the output open. A second says that nothing
 * holds it any more. `cat` makes that output a real pipe: on the socket that Node provides, `> /dev/stderr` fails.
 */
function jobFor(argv: string[], { cwd, env }: Start, marker: string): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined || OWN_OPTIONS.test(name) ? [] : `${name}=${value}`,
  );
  const enter = `cd ${quoted(cwd)} && { unset OLDPWD PATH; export -- ${variables.map(quoted).join(' ')} 2>/dev/null; :; }`;
  const program = `read -r && ${enter} && ${argv.map(quoted).join(' ')} </dev/null`;
  const report = (status: string | number) => `printf '${marker}%03d' ${status}`;
  return `{ ${program}; ${report('$?')}; } 2>&1 3>&- | cat 3>&- & jobs -p %% >&3; wait; ${report(KILLED)}\n`;
}

function newStarter({ PATH }: Environment): ChildProcessWithoutNullStreams {
  const starter = spawn('bash', ['--norc'], { cwd: '/', env: { PATH: `${PATH}:/usr/bin:/bin` }, detached: true });
  starter.on('exit', () => idle.delete(starter));
  starter.stdin.on('error', () => {}).write('exec 3>&2 2>/dev/null; set -m\n');
  return starter;
}

/** Returns whether the group still had a member. Signal 0 only asks. */
export function killGroup(group: number | undefined, signal: 'SIGKILL' | 0 = 'SIGKILL'): boolean {
  try {
    return group !== undefined && process.kill(-group, signal);
  } catch {
    return false;
  }
}
