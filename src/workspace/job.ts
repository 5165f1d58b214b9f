import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Socket } from 'node:net';
import os from 'node:os';
import type { Environment } from '../config/schema.ts';

/** On Linux, `> /dev/stderr` fails on the socket that Node provides. */
const INTO_PIPE = process.platform === 'linux' ? '> >(cat <&0 &)' : '';

export interface Program {
  argv: string[];
  cwd: string;
  env: Environment;
  /** Told of the program's process group as soon as there is one. */
  onGroup(group: number): void;
}

/** A program that runs as the leader of a process group. It does not keep the harness alive. */
export interface Job {
  group: number;
  /** Standard output and error. It ends when no process holds it any more. */
  output: Socket;
  exitCode: Promise<number>;
}

/** Starts a job as a child of this process. */
export async function spawnJob({ argv, cwd, env, onGroup }: Program): Promise<Job> {
  const child = spawn('bash', ['-c', `exec "$@" ${INTO_PIPE} 2>&1`, 'bash', ...argv], {
    cwd,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const { pid: group, stdout: output } = child;
  if (group === undefined || !(output instanceof Socket)) throw (await once(child, 'error'))[0];
  onGroup(group);
  child.unref();
  const exitCode = new Promise<number>((resolve) =>
    child.on('exit', (code, signal) => resolve(code ?? killedBy(signal ?? 'SIGKILL'))),
  );
  return { group, output, exitCode };
}

/** The exit code that a shell gives for a program that a signal ended. */
export const killedBy = (signal: NodeJS.Signals): number => 128 + os.constants.signals[signal];
