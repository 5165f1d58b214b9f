import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import type { TestContext } from 'vitest';
import { startBubblewrap } from '../../src/sandbox/bubblewrap.ts';
import { startSandboxRuntime } from '../../src/sandbox/runtime.ts';
import type { Sandbox } from '../../src/sandbox/sandbox.ts';
import { needs } from './needs.ts';

export type SandboxName = 'no sandbox' | 'bubblewrap' | 'sandbox-runtime';

const started = new Map<SandboxName, Promise<Sandbox>>();

/** Starts a sandbox, once per test file, or skips the test where it cannot run. */
export async function sandboxFor(
  context: TestContext,
  name: SandboxName,
): Promise<Sandbox | undefined> {
  if (name === 'no sandbox') return undefined;
  if (name === 'bubblewrap' || process.platform !== 'darwin')
    needs(context, 'bubblewrap', 'bwrap --unshare-all --ro-bind / / true');
  if (name === 'sandbox-runtime' && process.platform !== 'darwin')
    needs(context, 'socat', 'socat -V');
  const start = name === 'bubblewrap' ? startBubblewrap : startSandboxRuntime;
  if (!started.has(name)) started.set(name, start({ PATH: process.env.PATH }));
  return started.get(name);
}

/** A long `sleep` with a unique command line, so that a test can find its process. */
export function sleeper() {
  const command = `sleep 99.${randomInt(1e9)}`;
  return {
    command,
    running: () => commandLines().filter((line) => line.trim() === command).length,
  };
}

/** On Linux this reads /proc, because a small image has no `ps`. */
function commandLines(): string[] {
  if (process.platform !== 'linux')
    return execFileSync('ps', ['-A', '-o', 'args='], { encoding: 'utf8' }).split('\n');
  return readdirSync('/proc').flatMap((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
    } catch {
      return [];
    }
  });
}
