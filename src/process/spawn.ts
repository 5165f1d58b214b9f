import { accessSync } from 'node:fs';
import { execa, type Options } from 'execa';
import type { Environment } from '../config/schema.ts';
import { codeOf, UsageError } from '../errors.ts';

export interface SpawnOptions {
  cwd: string;
  /** The program's whole environment. Nothing is inherited. */
  env: Environment;
}

/**
 * Spawns a program as the leader of a new process group, and throws if it cannot be started.
 * Nothing ever stops it: use `startProcess` unless the program has to outlive the harness.
 */
export async function spawnGroup<const Stdio extends Options['stdio']>(
  [program = '', ...args]: string[],
  { cwd, env }: SpawnOptions,
  stdio: Stdio,
) {
  const subprocess = execa(program, args, {
    cwd,
    env,
    stdio,
    extendEnv: false,
    detached: true,
    cleanup: false,
    buffer: false,
    reject: false,
  });
  if (subprocess.pid !== undefined) return { subprocess, group: subprocess.pid };

  const { cause } = await subprocess;
  // A missing folder and a missing program are both ENOENT.
  accessSync(cwd);
  throw codeOf(cause) === 'ENOENT'
    ? new UsageError(`${program} was not found. Install it and put it on PATH.`)
    : cause;
}
