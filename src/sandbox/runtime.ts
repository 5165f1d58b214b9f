import fs from 'node:fs';
import path from 'node:path';
import type { SandboxRuntimeConfig } from '@anthropic-ai/sandbox-runtime';
import pLimit from 'p-limit';
import type { Environment } from '../config/schema.ts';
import { isInside, removeAll } from '../files.ts';
import { shellQuote } from '../text/shell-quote.ts';
import { COMMAND_SERVER, commandServerShell } from './command-client.ts';
import { splitEnvironment } from './policy.ts';
import type { Policy, Sandbox } from './sandbox.ts';

const PROBE = { timeoutMs: 20_000, maxBytes: 2000 };
/** The runtime would let every sandbox on the machine write here. */
const SHARED_TEMP = '/tmp/claude';

/** The runtime has one config per process, which must not change while it wraps a command. */
const oneAtATime = pLimit(1);

/** The macOS sandbox, through `@anthropic-ai/sandbox-runtime`. Throws if it cannot start here. */
export async function startSandboxRuntime({ PATH }: Environment): Promise<Sandbox> {
  const { SandboxManager } = await import('@anthropic-ai/sandbox-runtime');

  const sandbox: Sandbox = {
    name: 'sandbox-runtime',
    open(policy, options) {
      const { inside, outside } = splitEnvironment(policy, options.env);
      const variables = inside.map(({ name, value }) => `${name}=${value}`);
      const scratches: string[] = [];
      async function sandboxed(program = [process.execPath, COMMAND_SERVER]): Promise<string[]> {
        const scratch = makeScratch(policy, options.env.HOME);
        scratches.push(scratch);
        const argv = ['env', ...variables, `HOME=${scratch}/home`, `TMPDIR=${scratch}`, ...program];
        const wrapped = await oneAtATime(() => {
          // Do not call `initialize`: it starts proxies, and routes all later commands through
          // them.
          SandboxManager.updateConfig(configFor(policy, scratch));
          return SandboxManager.wrapWithSandbox(
            `cd ${shellQuote(options.cwd)} && exec ${argv.map(shellQuote).join(' ')}`,
          );
        });
        return ['/bin/sh', '-c', `exec ${wrapped}`];
      }
      const shell = commandServerShell(sandboxed, { ...options, cwd: '/', env: outside });
      return {
        ...shell,
        async close() {
          await shell.close();
          for (const scratch of scratches.splice(0)) {
            SandboxManager.cleanupAfterCommand();
            await removeAll(scratch);
          }
        },
      };
    },
  };

  const policy = { hidden: [], readable: [], exposed: [], writable: [], network: false, ports: [] };
  const shell = sandbox.open(policy, { cwd: '/', env: { PATH } }, false);
  const probe = await shell.run('true', PROBE).finally(shell.close);
  if (probe.exitCode !== 0) throw new Error(`sandbox-runtime said: ${probe.output.trim()}`);
  return sandbox;
}

/**
 * The runtime also write-protects dotfiles in this process's working directory, on Linux by
 * creating placeholder files. It does so only if that directory is writable in the sandbox. The
 * user's checkout never is, so no placeholder can reach a commit.
 */
function configFor(
  { hidden, readable, exposed, writable, network }: Policy,
  scratch: string,
): SandboxRuntimeConfig {
  const own = [...writable, scratch];
  // On macOS a command could replace a writable folder with a symlink. Denying writes to one path
  // inside the folder prevents that.
  const pins =
    process.platform === 'darwin' ? own.map((dir) => path.join(dir, '.harness-pin')) : [];
  const offline = {
    allowedDomains: [],
    deniedDomains: [],
    // On macOS loopback is the host's, so this opens `ports`, and every other port too.
    allowLocalBinding: true,
    allowUnixSockets: [...own, ...exposed],
  };
  return {
    filesystem: {
      denyRead: hidden,
      allowRead: [...readable, ...exposed, ...own, COMMAND_SERVER],
      allowWrite: own,
      denyWrite: [SHARED_TEMP, ...pins],
    },
    // Any list of domains restricts the network. Only omitting the list leaves it open, and the
    // type does not allow that, hence the cast.
    network: network ? ({} as SandboxRuntimeConfig['network']) : offline,
    // Go needs this, because it verifies TLS certificates through a system service.
    enableWeakerNetworkIsolation: network,
  };
}

/**
 * Makes a temp folder with a substitute home folder in it. Reading a hidden file gives "permission
 * denied" on macOS instead of "not found", which git and npm treat as an error. So this home holds
 * only symlinks to the readable parts of the real one.
 */
function makeScratch(policy: Policy, home?: string): string {
  const readable = [...policy.readable, ...policy.exposed];
  // Short, because the path of a socket in it must fit in 104 bytes.
  const scratch = fs.realpathSync(fs.mkdtempSync('/tmp/harness-'));
  fs.mkdirSync(path.join(scratch, 'home'));
  if (policy.homeFiles)
    fs.cpSync(policy.homeFiles, path.join(scratch, 'home'), { recursive: true });
  const isOutermost = (file: string) =>
    !readable.some((dir) => dir !== file && isInside(dir, file));
  for (const file of new Set(readable.filter(isOutermost))) {
    if (!home || file === home || !isInside(home, file)) continue;
    const link = path.join(scratch, 'home', path.relative(home, file));
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(file, link);
  }
  return scratch;
}
