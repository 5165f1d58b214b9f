import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, existsSync, openSync, readlinkSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import type { Environment } from '../config/schema.ts';
import { type Job, killedBy, type Program } from './job.ts';
import { hold, shellQuote } from './launcher.ts';

/**
 * For each null byte, forks a job that names its group and waits for its program, so nothing starts that the harness
 * could not end. Then it gives the job's status. Jobs write to a pipe, which the harness opens through /proc.
 * Job control is on for the fork alone, since with it `wait` takes a job that is stopped for one that has ended.
 */
const STARTER = `exec 3>&1 4< <(:)
while read -r -d ''; do
  set -m
  { echo group $BASHPID >&3; exec 3>&-; read -r -d '' && read -r -N "$REPLY" && eval "$REPLY"; } >/dev/fd/4 2>&1 4<&- &
  set +m; wait $!; echo status $?
done
`;
/** Bash does not let these be set, and to export them would hand the starter's own options down. */
const OWN_OPTIONS = /^(SHELL|BASH)OPTS$/;
/** Bash exports no other names, such as `discovery.type` or that of an exported function. */
const PLAIN_NAME = /^[a-z_]\w*=/i;
const HIGHEST_OWN_STATUS = 128;

const idle = new Set<Starter>();

/** It takes /dev/fd, and a /proc that numbers processes as this one does. Some sandboxes show another's. */
export const canForkJobs = (): boolean =>
  ['/dev/fd', '/proc/self'].every(existsSync) && readlinkSync('/proc/self') === `${process.pid}`;

/** Starts a job from a small kept shell. On Linux, Node would fork itself, which blocks every run for much longer. */
export function forkJob(program: Program): Promise<Job> {
  const script = scriptFor(program);
  const startAnew = async () =>
    new Starter(await startShell(program.env)).start(script, program.onGroup);
  const [starter] = idle;
  if (!starter) return startAnew();
  idle.delete(starter);
  // It may have been killed a moment ago.
  return starter.start(script, program.onGroup).catch(startAnew);
}

function scriptFor({ argv, cwd, env }: Program): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined || OWN_OPTIONS.test(name) ? [] : `${name}=${value}`,
  );
  const enter = `cd ${shellQuote(cwd)} && { unset OLDPWD PATH; export -- ${variables.map(shellQuote).join(' ')} 2>/dev/null; :; }`;
  const odd = variables.filter((variable) => !PLAIN_NAME.test(variable));
  const words = odd.length > 0 ? ['/usr/bin/env', '--', ...odd, ...argv] : argv;
  return `${enter} && exec ${words.map(shellQuote).join(' ')} </dev/null`;
}

type Bash = ChildProcessByStdio<Writable, Readable, null>;

async function startShell({ PATH }: Environment): Promise<Bash> {
  const env = { PATH: `${PATH}:/usr/bin:/bin` };
  const shell = spawn('bash', ['--norc'], {
    cwd: '/',
    env,
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  await once(shell, 'spawn');
  return shell;
}

/** A shell with job control that runs one job at a time. It ends when its input closes. */
class Starter {
  readonly #shell;
  readonly #lines;
  #next: { group: Promise<number | undefined>; exitCode: Promise<number> };

  constructor(shell: Bash) {
    this.#shell = shell;
    // As an argument, the script would match many a `pkill -f`.
    shell.stdin.on('error', () => {}).write(STARTER);
    this.#lines = createInterface({ input: shell.stdout })[Symbol.asyncIterator]();
    this.#next = this.#fork();
  }

  async start(script: string, onGroup: Program['onGroup']): Promise<Job> {
    const { exitCode } = this.#next;
    const { group, output } = await this.#attach().catch((error: unknown) => {
      this.#end();
      throw error;
    });
    onGroup(group);
    // Told the length, bash reads the script whole instead of byte by byte.
    this.#shell.stdin.write(`${Buffer.byteLength(script)}\0${script}`);
    // The pipe serves the next job only once nothing of this one can write to it.
    const isFree = once(output, 'end').then(
      () => true,
      () => false,
    );
    // A job that a signal ended may have left its script unread, which would pass for the next one's.
    exitCode.then(async (code) =>
      code <= HIGHEST_OWN_STATUS && (await isFree) ? this.#rest() : this.#end(),
    );
    return { group, output, exitCode };
  }

  async #attach(): Promise<Pick<Job, 'group' | 'output'>> {
    hold(this.#shell, 'ref');
    const group = await this.#next.group;
    hold(this.#shell, 'unref');
    if (group === undefined)
      throw new Error('The shell that starts commands was killed, or could not start one.');
    const fd = openSync(`/proc/${group}/fd/2`, constants.O_RDONLY | constants.O_NONBLOCK);
    return { group, output: new Socket({ fd, writable: false }) };
  }

  /** The next job is forked while nothing waits for it. If someone kills it meanwhile, this starter is given up. */
  #rest(): void {
    this.#next = this.#fork();
    idle.add(this);
    this.#next.exitCode.then(() => idle.delete(this) && this.#end());
  }

  #end(): void {
    this.#shell.stdin.end();
  }

  #fork() {
    this.#shell.stdin.write('\0');
    const [group, status] = [this.#number('group'), this.#number('status')];
    return { group, exitCode: status.then((code) => code ?? killedBy('SIGKILL')) };
  }

  /** A job that fails before it names its group leaves only a status, which must never be killed as a group. */
  async #number(label: 'group' | 'status'): Promise<number | undefined> {
    const { value } = await this.#lines.next();
    return value?.startsWith(label) ? Number(value.slice(label.length)) : undefined;
  }
}
