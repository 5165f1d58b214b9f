import { accessSync } from 'node:fs';
import { isatty } from 'node:tty';
import { execa, type Options } from 'execa';
import type { Environment } from '../config/schema.ts';
import { codeOf, UsageError } from '../errors.ts';

export interface SpawnOptions {
  cwd: string;
  /** The program's whole environment. Nothing is inherited. */
  env: Environment;
  /**
   * The program may ask for a passphrase. A detached process has no terminal to ask on, so when the
   * harness runs in one, such a program stays in the harness's own process group.
   */
  mayPrompt?: boolean;
}

/**
 * Spawns a program as the leader of a new process group, and throws if it cannot be started.
 * Nothing ever stops it: use `startProcess` unless the program has to outlive the harness.
 */
export async function spawnGroup<const Stdio extends Options['stdio']>(
  [program = '', ...args]: string[],
  { cwd, env, mayPrompt }: SpawnOptions,
  stdio: Stdio,
) {
  const detached = !(mayPrompt && [0, 1, 2].some(isatty));
  const subprocess = execa(program, args, {
    cwd,
    env,
    stdio,
    extendEnv: false,
    detached,
    cleanup: false,
    buffer: false,
    reject: false,
  });
  // `kill` takes a negative id for a whole group.
  if (subprocess.pid) return { subprocess, target: detached ? -subprocess.pid : subprocess.pid };

  const { cause } = await subprocess;
  // A missing folder and a missing program are both ENOENT.
  accessSync(cwd);
  throw codeOf(cause) === 'ENOENT'
    ? new UsageError(`${program} was not found. Install it and put it on PATH.`)
    : cause;
}
