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

/** A process group that has been made, and waits to be told its program. */
interface Job {
  /** A shell with job control. It does the forking, since forking Node would block every run. */
  starter: ChildProcessWithoutNullStreams;
  marker: string;
  group: Promise<number>;
}

const idle = new Map<Job['starter'], Job>();

/** Runs a program in a process group of its own, with closed input. What it leaves running stays in that group. */
export function runProcess(argv: string[], start: Start): Promise<Finished> {
  accessSync(start.cwd);
  const program = programFor(argv, start);
  const [job = prepareJob(newStarter(start.env))] = idle.values();
  const { starter, marker } = job;
  idle.delete(starter);
  hold(starter, 'ref');

  return new Promise<Finished>((resolve, reject) => {
    const output = new Output(start.maxBytes);
    let held: Buffer = Buffer.alloc(0);
    let exitCode: number | undefined;
    let timedOut = false;
    let timer: NodeJS.Timeout | undefined;
    const after = (ms: number, act: () => void) => {
      clearTimeout(timer);
      timer = setTimeout(act, Math.min(ms, LONGEST_TIMER_MS));
    };

    function begin(group: number): void {
      start.onGroup(group);
      starter.stdin.write(`${program}\0`);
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
        // The next job is made while nothing waits for it.
        idle.set(starter, prepareJob(starter));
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
    starter.stdout.on('data', read);
    job.group.then(begin).catch(reject);
  });
}

/**
 * The job names its group and waits for its program, so nothing starts that the harness could not end. A first marker gives
 * the status, so the end is seen even while a background server holds the output open. A second says that nothing
 * holds it any more. `cat` makes that output a real pipe: on the socket that Node provides, `> /dev/stderr` fails.
 */
function prepareJob(starter: Job['starter']): Job {
  const marker = `<${randomBytes(8).toString('hex')}>`;
  const report = (status: string | number) => `printf '${marker}%03d' ${status}`;
  const job = `{ read -r -d '' && eval "$REPLY"; ${report('$?')}; } 2>&1 3>&- | cat 3>&-`;
  starter.stdin.write(`${job} & jobs -p %% >&3; wait; ${report(KILLED)}\n`);
  const group = new Promise<number>((resolve) =>
    starter.stderr.once('data', (said) => resolve(Number.parseInt(String(said), 10))),
  );
  return { starter, marker, group };
}

function programFor(argv: string[], { cwd, env }: Start): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined || OWN_OPTIONS.test(name) ? [] : `${name}=${value}`,
  );
  const enter = `cd ${quoted(cwd)} && { unset OLDPWD PATH; export -- ${variables.map(quoted).join(' ')} 2>/dev/null; :; }`;
  return `${enter} && ${argv.map(quoted).join(' ')} </dev/null`;
}

function newStarter({ PATH }: Environment): ChildProcessWithoutNullStreams {
  const starter = spawn('bash', ['--norc'], { cwd: '/', env: { PATH: `${PATH}:/usr/bin:/bin` }, detached: true });
  starter.on('exit', () => idle.delete(starter));
  // A job that waits prints nothing, unless someone has killed it.
  starter.stdout.on('data', () => idle.delete(starter) && starter.stdin.end());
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
