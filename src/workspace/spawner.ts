import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Environment } from '../config/schema.ts';
import { quoted } from './launcher.ts';
import { Output } from './output.ts';
import { type Bounds, type Finished, killGroup, LONGEST_TIMER_MS } from './process.ts';
import { tieToHarness } from './reaper.ts';

const DRAIN_MS = 50;
const KILLED = 137;
/** A marker is followed by three characters: a program's status, or this once nothing holds its output open. */
const CLOSED = 'end';

/**
 * A small shell that starts programs one after another, each in a process group of its own and with closed input.
 * Node would fork itself for each, which takes longer than most commands do.
 */
export class Spawner {
  /** False while a program runs, and for good if one left something behind that may still print. */
  isFree = true;
  /** Ends the shell, but not what it started. */
  readonly end: () => void;
  readonly #shell;
  readonly #output: Socket;
  readonly #groups: Socket;
  readonly #marker = `<${randomBytes(8).toString('hex')}>`;

  constructor(place: { cwd: string; env: Environment }) {
    // With -p, bash reads no start-up file. Should it be missing, sh says so as the first program's output.
    this.#shell = spawn('/bin/sh', ['-c', 'exec bash -p 2>&1'], {
      ...place,
      detached: true,
      stdio: ['pipe', 'pipe', 'ignore', 'pipe'],
    });
    this.#output = this.#shell.stdout as Socket;
    this.#groups = this.#shell.stdio[3] as Socket;
    this.end = this.#shell.pid === undefined ? () => {} : tieToHarness(this.#shell.pid);
    this.#shell.on('exit', () => {
      this.isFree = false;
      this.end();
    });
    // Job control is what gives each program a group. An exported SHELLOPTS would hand it down to them.
    this.#shell.stdin?.on('error', () => {}).write('exec 2>/dev/null; set -m; export -n SHELLOPTS\n');
    this.#hold('unref');
  }

  /** What the program leaves running stays in its group. There is no group if it could not be started. */
  async start(argv: string[], bounds: Bounds): Promise<{ group?: number; finished: Promise<Finished> }> {
    // The marker shows the end even while a background server holds the output open. `cat` makes that output a real
    // pipe: on the socket that Node provides, `> /dev/stderr` fails.
    const job = `{ ${argv.map(quoted).join(' ')}; printf '${this.#marker}%03d' $?; } 2>&1 | cat`;
    this.isFree = false;
    this.#hold('ref');
    this.#shell.stdin?.write(`(${job}) </dev/null 3>&- & echo $! >&3; wait $!; printf '${this.#marker}${CLOSED}'\n`);
    const group = this.#nextGroup();
    const finished = this.#read(group, bounds).finally(() => this.#hold('unref'));
    // A shell that cannot start rejects `finished`, which must not go unheard meanwhile.
    return { group: await Promise.race([group, finished.then(() => group)]), finished };
  }

  #nextGroup(): Promise<number | undefined> {
    return new Promise((resolve) => {
      const take = (line: unknown) => {
        this.#groups.off('data', take).off('close', take).off('error', take);
        resolve(Buffer.isBuffer(line) ? Number(line.toString()) : undefined);
      };
      this.#groups.on('data', take).on('close', take).on('error', take);
    });
  }

  #read(group: Promise<number | undefined>, { timeoutMs, maxBytes }: Bounds): Promise<Finished> {
    const signalLength = this.#marker.length + CLOSED.length;
    const output = new Output(maxBytes);
    let held: Buffer = Buffer.alloc(0);
    let status: number | undefined;
    let timedOut = false;

    return new Promise((resolve, reject) => {
      const drain = () => {
        clearTimeout(timer);
        timer = setTimeout(finish, DRAIN_MS);
      };
      const expire = () => {
        timedOut = true;
        void group.then(killGroup);
        drain();
      };
      const take = (chunk: Buffer) => {
        held = Buffer.concat([held, chunk]);
        for (;;) {
          const at = held.indexOf(this.#marker);
          if (at === -1 || at + signalLength > held.length) break;
          const said = held.toString('latin1', at + this.#marker.length, at + signalLength);
          output.add(held.subarray(0, at));
          held = held.subarray(at + signalLength);
          if (said === CLOSED) {
            this.isFree = status !== undefined;
            return finish();
          }
          status = Number(said);
          drain();
        }
        output.add(held.subarray(0, -signalLength));
        held = held.subarray(-signalLength);
      };
      const finish = () => {
        clearTimeout(timer);
        // A server must be able to go on writing, though nobody reads it.
        this.#output.off('data', take).resume();
        this.#shell.off('close', finish).off('error', fail);
        output.add(held);
        const exitCode = status ?? this.#shell.exitCode ?? KILLED;
        resolve({ exitCode, output: output.toString(), timedOut, cut: output.isCut });
      };
      const fail = (error: Error) => {
        clearTimeout(timer);
        reject(error);
      };

      let timer = setTimeout(expire, Math.min(timeoutMs, LONGEST_TIMER_MS));
      this.#output.on('data', take);
      this.#shell.on('close', finish).on('error', fail);
    });
  }

  /** Only a shell that is at work keeps the harness alive. */
  #hold(how: 'ref' | 'unref'): void {
    for (const handle of [this.#shell, this.#shell.stdin as Socket, this.#output, this.#groups]) handle[how]();
  }
}
