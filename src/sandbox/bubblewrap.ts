import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import type { Environment } from '../config/schema.ts';
import { isInside } from '../files.ts';
import { findProgram } from '../process/environment.ts';
import { runProgram } from '../process/run-program.ts';
import { directShell, type Shell, type ShellOptions } from '../process/shell.ts';
import { COMMAND_SERVER, commandServerShell } from './command-client.ts';
import type { Policy, Sandbox } from './sandbox.ts';

const PROBE_TIMEOUT_MS = 20_000;
const SERVER_INSIDE = '/run/command-server.mjs';
const START_SERVER = ['--ro-bind', COMMAND_SERVER, SERVER_INSIDE, process.execPath, SERVER_INSIDE];
const PRIVATE = ['/tmp', '/var/tmp', '/run'];
const ISOLATION = [
  ...['--unshare-all', '--die-with-parent', '--cap-drop', 'ALL'],
  ...['--ro-bind', '/', '/', '--dev', '/dev', '--proc', '/proc'],
];

/** The Linux sandbox. Throws, with the fix, if it cannot start here. */
export async function startBubblewrap({ PATH }: Environment): Promise<Sandbox> {
  const bwrap = findProgram('bwrap', PATH);
  if (!bwrap) throw new Error('Install bubblewrap, for instance with: apt-get install bubblewrap');
  const probe = await runProgram([bwrap, ...ISOLATION, '/bin/sh', '-c', ''], {
    cwd: '/',
    env: {},
    timeoutMs: PROBE_TIMEOUT_MS,
  });
  if (probe.exitCode !== 0) {
    throw new Error(
      `bubblewrap needs user namespaces (see docs/troubleshooting.md), and said: ${probe.stderr || `exit ${probe.exitCode}`}`,
    );
  }
  return {
    name: 'bubblewrap',
    open(policy, { cwd, env, signal }, persistent) {
      // Start outside the worktree. Inside it, a relative PATH entry would find the model's
      // programs.
      const outside = { cwd: '/', env: { ...env, TMPDIR: '/tmp' }, signal };
      const network = policy.network ? ['--share-net'] : [];
      const enter = () => [bwrap, ...ISOLATION, ...network, ...mounts(policy), '--chdir', cwd];
      return persistent
        ? commandServerShell((program = START_SERVER) => [...enter(), ...program], outside)
        : singleCommandShell(enter, outside);
    },
  };
}

/**
 * Runs a command without the cost of starting the command server. Throws if bubblewrap itself
 * fails, so that this is not taken for a failure of the command.
 */
function singleCommandShell(enter: () => string[], options: ShellOptions): Shell {
  const shell = directShell(options, enter);
  return {
    ...shell,
    async run(command, limits) {
      const result = await shell.run(command, limits);
      if (result.exitCode === 1 && /^bwrap: .*\n?$/.test(result.output))
        throw new Error(`The sandbox could not start: ${result.output.trim()}`);
      return result;
    },
  };
}

/** The arguments that hide the policy's folders, then put back what may be read or written. */
function mounts({ hidden, readable, writable }: Policy): string[] {
  const masked = realPaths([...PRIVATE, ...hidden]).filter((dir) => dir !== '/');
  // A readable path may be a link, so it is restored both as written and where it leads.
  const restored = [
    ...new Set([...readable, ...realPaths([...readable, '/etc/resolv.conf'])]),
  ].filter((file) => isInsideAny(masked, file));
  const isVisible = (file: string) => !isInsideAny(masked, file) || isInsideAny(restored, file);
  const sockets = realPaths(hostSockets()).filter(
    (file) => isVisible(file) && !restored.includes(file),
  );
  // A link inside a restored folder comes back with that folder, and cannot be mounted over.
  const isRestoredLink = (file: string) =>
    restored.some((dir) => dir !== file && isInside(dir, file)) &&
    !realPaths([file]).includes(file);
  return [
    ...[...masked, ...sockets].map(mask),
    ...restored
      .filter((file) => !isRestoredLink(file))
      .map((file) => ['--ro-bind-try', file, file]),
    ...realPaths(writable).map((dir) => ['--bind', dir, dir]),
  ]
    .sort((a, b) => depthOf(a) - depthOf(b))
    .flat();
}

/** Those of the paths that exist, with their links resolved. */
const realPaths = (paths: string[]): string[] => [
  ...new Set(paths.filter((each) => existsSync(each)).map((each) => realpathSync(each))),
];

const isInsideAny = (dirs: string[], file: string): boolean =>
  dirs.some((dir) => isInside(dir, file));

const mask = (file: string): string[] =>
  statSync(file).isDirectory() ? ['--tmpfs', file] : ['--ro-bind', '/dev/null', file];

/**
 * The depth of a mount point, which is the last argument. Mounts go in order of depth, because a
 * shallower one mounted later would cover a deeper one.
 */
const depthOf = (mount: string[]): number => mount.at(-1)?.split('/').length ?? 0;

/**
 * The host's Unix sockets. A read-only mount does not prevent connecting to one, so each socket
 * outside the hidden folders is masked with /dev/null.
 */
const hostSockets = (): string[] =>
  readFileSync('/proc/net/unix', 'utf8').match(/(?<= )\/.*$/gm) ?? [];
