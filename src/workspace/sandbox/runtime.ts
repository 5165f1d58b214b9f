import { mkdirSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Environment } from '../../config/schema.ts';
import { bash, directShell } from '../shell.ts';
import type { Policy, Sandbox } from './sandbox.ts';

const PROBE = { timeoutMs: 20_000, maxBytes: 2000 };

/** The macOS sandbox, through `@anthropic-ai/sandbox-runtime`. Throws if it cannot start here. */
export async function startSandboxRuntime({ PATH }: Environment): Promise<Sandbox> {
  const { SandboxManager } = await import('@anthropic-ai/sandbox-runtime');

  // The runtime keeps one network list per process, and restricts the network whenever it has one. It is therefore
  // never initialised: each command brings its own rules, and only those without a network bring an empty list.
  const wrap = (command: string, { hidden, readable, writable, network, scratch }: Policy) =>
    SandboxManager.wrapWithSandbox(`export TMPDIR="$HARNESS_TMP"; ${command}`, 'bash', {
      filesystem: {
        denyRead: hidden,
        allowRead: [...readable, ...writable, scratch],
        allowWrite: [...writable, scratch],
        denyWrite: [],
      },
      ...(network ? {} : { network: { allowedDomains: [], deniedDomains: [], allowLocalBinding: true } }),
    });

  const sandbox: Sandbox = {
    name: 'sandbox-runtime',
    open(policy, place) {
      mkdirSync(policy.scratch, { recursive: true });
      const env = { ...place.env, HARNESS_TMP: policy.scratch };
      const shell = directShell({ ...place, env }, async (command) => bash(await wrap(command, policy)));
      return {
        close: shell.close,
        run: (command, bounds) => shell.run(command, bounds).finally(() => SandboxManager.cleanupAfterCommand()),
      };
    },
  };

  const scratch = path.join(os.tmpdir(), `harness-probe-${os.userInfo().uid}`);
  const policy = { hidden: [], readable: [], writable: [], network: false, scratch };
  const shell = sandbox.open(policy, { cwd: scratch, env: { PATH }, signal: new AbortController().signal }, false);
  const probe = await shell.run('true', PROBE).finally(shell.close);
  if (probe.exitCode !== 0) throw new Error(`sandbox-runtime said: ${probe.output.trim()}`);
  return sandbox;
}
