import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, existsSync, openSync, readlinkSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Environment } from '../config/schema.ts';
import { type Job, killedBy, type Program } from './job.ts';
import { hold, quoted } from './launcher.ts';

/**
 * For each null byte, forks a job that names its group and waits for its program, so nothing starts that the harness
 * could not end. Then it gives the job's status. Jobs write to a pipe, which the harness opens through /proc.
 */
const STARTER = `exec 3>&1 4< <(:); set -m
while read -r -d ''; do
  { echo $BASHPID >&3; exec 3>&-; read -r -d '' && read -r -N "$REPLY" && eval "$REPLY"; } >/dev/fd/4 2>&1 4<&- &
  wait $!; echo $?
done
`;
/** Bash does not let these be set, and to export them would hand the starter's own options down. */
const OWN_OPTIONS = /^(SHELL|BASH)OPTS$/;

const idle = new Set<Starter>();

/** It takes a /proc that numbers processes as this one does. macOS has none, and some sandboxes show another's. */
export const canForkJobs = (): boolean => existsSync('/proc/self') && readlinkSync('/proc/self') === `${process.pid}`;

/** Starts a job from a small kept shell. On Linux, Node would fork itself, which blocks every run for much longer. */
export function forkJob(program: Program): Promise<Job> {
  const script = scriptFor(program);
  const startAnew = () => new Starter(program.env).start(script, program.onGroup);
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
  const enter = `cd ${quoted(cwd)} && { unset OLDPWD PATH; export -- ${variables.map(quoted).join(' ')} 2>/dev/null; :; }`;
  return `${enter} && exec ${argv.map(quoted).join(' ')} </dev/null`;
}

/** A shell with job control that runs one job at a time. It ends when its input closes. */
class Starter {
  readonly #shell;
  readonly #lines;
  readonly #started: Promise<unknown>;
  #next: { group: Promise<number | undefined>; exitCode: Promise<number> };

  constructor({ PATH }: Environment) {
    const env = { PATH: `${PATH}:/usr/bin:/bin` };
    this.#shell = spawn('bash', ['--norc'], { cwd: '/', env, detached: true, stdio: ['pipe', 'pipe', 'ignore'] });
    this.#started = once(this.#shell, 'spawn');
    // As an argument, the script would match many a `pkill -f`.
    this.#shell.stdin.on('error', () => {}).write(STARTER);
    this.#lines = createInterface({ input: this.#shell.stdout })[Symbol.asyncIterator]();
    this.#next = this.#fork();
  }

  async start(script: string, onGroup: Program['onGroup']): Promise<Job> {
    const { exitCode } = this.#next;
    hold(this.#shell, 'ref');
    await this.#started;
    const group = await this.#next.group;
    hold(this.#shell, 'unref');
    if (group === undefined) throw new Error('The shell that starts commands was killed.');
    const fd = openSync(`/proc/${group}/fd/2`, constants.O_RDONLY | constants.O_NONBLOCK);
    const output = new Socket({ fd, writable: false });
    onGroup(group);
    // Told the length, bash reads the script whole instead of byte by byte.
    this.#shell.stdin.write(`${Buffer.byteLength(script)}\0${script}`);
    // The pipe serves the next job only once nothing of this one can write to it.
    Promise.all([exitCode, once(output, 'end')]).then(
      () => this.#rest(),
      () => this.#shell.stdin.end(),
    );
    return { group, output, exitCode };
  }

  /** The next job is forked while nothing waits for it. If someone kills it meanwhile, this starter is given up. */
  #rest(): void {
    this.#next = this.#fork();
    idle.add(this);
    this.#next.exitCode.then(() => idle.delete(this) && this.#shell.stdin.end());
  }

  #fork() {
    this.#shell.stdin.write('\0');
    const [group, status] = [this.#number(), this.#number()];
    return { group, exitCode: status.then((code) => code ?? killedBy('SIGKILL')) };
  }

  async #number(): Promise<number | undefined> {
    const { done, value } = await this.#lines.next();
    return done ? undefined : Number(value);
  }
}
