import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { Socket } from 'node:net';
import os from 'node:os';
import type { Readable } from 'node:stream';
import pLimit from 'p-limit';
import type { Environment } from '../config/schema.ts';

const IDLE_MS = 5000;
const STATUS_DIGITS = 3;
const PLAIN_LINES = /^[\n -~]*\n$/;
const END = randomUUID();

export interface Launch {
  argv: string[];
  /** Set for this program alone. The names are the harness's own, never a model's or a ticket's. */
  variables?: Environment;
  input?: string | Buffer;
}

export interface Exit {
  exitCode: number;
  stdout: Buffer;
  stderr: Buffer;
}

const slots = pLimit(Math.max(4, 2 * os.availableParallelism()));
const idleByEnv = new WeakMap<Environment, Set<Launcher>>();

/**
 * Runs one of the harness's own short programs, such as git, to its end. Node starts a program by forking itself, which
 * blocks every run for longer than git then takes, so small shells are kept to do the forking.
 */
export function launch(env: Environment, request: Launch): Promise<Exit> {
  const line = commandLine(request);
  return slots(async () => {
    const idle = idleByEnv.get(env) ?? new Set();
    idleByEnv.set(env, idle);
    for (const each of idle) if (!each.isOpen) idle.delete(each);
    const [launcher = new Launcher(env)] = idle;
    idle.delete(launcher);
    const exit = await launcher.run(line);
    idle.add(launcher);
    return exit;
  });
}

function commandLine({ argv, variables = {}, input }: Launch): string {
  const assignments = Object.entries(variables).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${shellQuote(value)}`,
  );
  const command = [...assignments, ...argv.map(shellQuote)].join(' ');
  if (input === undefined) return `${command} </dev/null`;
  // A pipeline costs the shell two whole forks, and a here-document none.
  if (typeof input === 'string' && PLAIN_LINES.test(input))
    return `{ ${command} <<'${END}'\n${input}${END}\n}`;
  return `printf '${printable(input)}' | ${command}`;
}

/** Between single quotes, a shell gives no character but the quote any meaning. */
export function shellQuote(word: string): string {
  if (word.includes('\0')) throw new Error(`${JSON.stringify(word)} holds a null byte.`);
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Any bytes, as a format from which `printf` gives them back. */
const printable = (input: string | Buffer): string =>
  Buffer.from(input)
    .toString('latin1')
    .replace(/[^\w ./]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);

/** Only a shell that is at work keeps the harness alive. */
export function hold(shell: ChildProcess, how: 'ref' | 'unref'): void {
  shell[how]();
  for (const stream of shell.stdio) if (stream instanceof Socket) stream[how]();
}

/** A shell that runs one line at a time. It ends when its input closes, so even `kill -9` of the harness ends it. */
class Launcher {
  isOpen = true;
  readonly #shell;
  readonly #marker = randomUUID();
  #idleTimer?: NodeJS.Timeout;
  #fail?: (error: Error) => void;

  constructor(env: Environment) {
    // In a group of its own, where Ctrl-C does not reach: a git call is short, and safer finished than killed.
    this.#shell = spawn('/bin/sh', [], { cwd: '/', env, detached: true });
    const end = (error: Error) => {
      this.isOpen = false;
      this.#fail?.(error);
    };
    this.#shell
      .on('error', end)
      .on('exit', () => end(new Error('The shell that runs git was killed.')));
    this.#shell.stdin.on('error', end);
  }

  async run(line: string): Promise<Exit> {
    const { stdin, stdout, stderr } = this.#shell;
    clearTimeout(this.#idleTimer);
    hold(this.#shell, 'ref');
    stdin.write(`${line}; printf '%03d${this.#marker}' $?; printf '${this.#marker}' >&2\n`);
    try {
      const [output, errors] = await new Promise<[Buffer, Buffer]>((resolve, reject) => {
        this.#fail = reject;
        Promise.all([this.#read(stdout), this.#read(stderr)]).then(resolve, reject);
      });
      const exitCode = Number(output.subarray(-STATUS_DIGITS).toString());
      return { exitCode, stdout: output.subarray(0, -STATUS_DIGITS), stderr: errors };
    } finally {
      hold(this.#shell, 'unref');
      this.#idleTimer = setTimeout(() => this.#close(), IDLE_MS).unref();
    }
  }

  /** What comes before the marker. More may follow it, from a child that outlived the program. */
  #read(stream: Readable): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let tail: Buffer = Buffer.alloc(0);
    return new Promise((resolve) => {
      const take = (chunk: Buffer) => {
        chunks.push(chunk);
        const latest = Buffer.concat([tail, chunk]);
        const at = latest.indexOf(this.#marker);
        tail = latest.subarray(-this.#marker.length);
        if (at === -1) return;
        stream.off('data', take);
        resolve(Buffer.concat(chunks).subarray(0, at - latest.length));
      };
      stream.on('data', take);
    });
  }

  #close(): void {
    this.isOpen = false;
    this.#shell.stdin.end();
  }
}
