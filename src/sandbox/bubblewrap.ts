import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { isInside } from '../files.ts';
import { findProgram } from '../process/environment.ts';
import { runProgram } from '../process/run-program.ts';
import { BASH, directShell, type Shell, type ShellOptions } from '../process/shell.ts';
import { COMMAND_SERVER, commandServerShell } from './command-client.ts';
import { splitEnvironment } from './policy.ts';
import { type PortRelay, relayToHost } from './ports.ts';
import type { Policy, Sandbox } from './sandbox.ts';

const PROBE_TIMEOUT_MS = 20_000;
const SERVER_INSIDE = '/run/command-server.mjs';
const MOUNT_SERVER = ['--ro-bind', COMMAND_SERVER, SERVER_INSIDE];
const START_SERVER = [process.execPath, SERVER_INSIDE];
/** Copies, because a setup may change them, as `npm config set` does, for its own sandbox alone. */
const FILL_HOME = 'command -p cp -R "$0/." "$HOME" && exec "$@"';
const PORTS_INSIDE = '/run/harness-ports';
/** The home of a user who has none. */
const SPARE_HOME = '/tmp/home';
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
  return { name: 'bubblewrap', open: (...request) => openShell(bwrap, ...request) };
}

function openShell(
  bwrap: string,
  policy: Policy,
  { cwd, env, signal }: ShellOptions,
  persistent: boolean,
): Shell {
  const hasHome = realPaths([env.HOME ?? '']).some(
    (dir) => dir !== '/' && statSync(dir).isDirectory(),
  );
  const HOME = hasHome ? env.HOME : SPARE_HOME;
  // Start outside the worktree. Inside it, a relative PATH entry would find the model's programs.
  const variables = splitEnvironment(policy, { ...env, HOME, TMPDIR: '/tmp' });
  const outside = { cwd: '/', env: variables.outside, signal };
  const enter = (more: string[] = []) => [
    ...[bwrap, ...ISOLATION, ...(policy.network ? ['--share-net'] : []), ...mounts(policy)],
    ...variables.inside.flatMap(({ name, value }) => ['--setenv', name, value]),
    ...[...(hasHome ? [] : ['--dir', SPARE_HOME]), ...more, '--chdir', cwd],
    ...(policy.homeFiles ? [...BASH, FILL_HOME, policy.homeFiles] : []),
  ];
  const ports = policy.network ? [] : policy.ports;
  if (!persistent && ports.length === 0) return singleCommandShell(enter, outside);

  let relay: Promise<PortRelay> | undefined;
  const shell = commandServerShell(async (program) => {
    if (program) return [...enter(), ...program];
    if (ports.length === 0) return [...enter(MOUNT_SERVER), ...START_SERVER];
    relay ??= relayToHost(ports);
    const sockets = ['--ro-bind', (await relay).dir, PORTS_INSIDE];
    const lowPorts = ports.some((port) => port < 1024) ? ['--cap-add', 'CAP_NET_BIND_SERVICE'] : [];
    return [...enter([...MOUNT_SERVER, ...sockets, ...lowPorts]), ...START_SERVER, PORTS_INSIDE];
  }, outside);
  return {
    ...shell,
    async close() {
      const opened = relay;
      relay = undefined;
      await shell.close();
      await (await opened)?.close();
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
function mounts({ hidden, exposed, writable, ...policy }: Policy): string[] {
  const masked = realPaths([...PRIVATE, ...hidden]).filter((dir) => dir !== '/');
  const readable = [
    ...policy.readable,
    ...exposed
      .flatMap(entriesIfPrivate)
      .filter((file) => exposed.includes(file) || !masked.includes(file)),
  ];
  // A readable path may be a link, so it is restored both as written and where it leads.
  const restored = [
    ...new Set([
      ...readable.map(throughPrivateLink),
      ...realPaths([...readable, '/etc/resolv.conf']),
    ]),
  ].filter((file) => isInsideAny(masked, file));
  const isVisible = (file: string) => !isInsideAny(masked, file) || isInsideAny(restored, file);
  const open = realPaths(exposed);
  const sockets = realPaths(hostSockets()).filter(
    (file) => isVisible(file) && !open.includes(file) && !open.includes(path.dirname(file)),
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

/** The sandbox needs its own /tmp and /run, so the host's are shown entry by entry. */
function entriesIfPrivate(file: string): string[] {
  const [dir = ''] = realPaths([file]);
  if (!realPaths(PRIVATE).includes(dir)) return [file];
  return readdirSync(dir, { withFileTypes: true })
    .filter((entry) => !entry.isSymbolicLink() && !entry.name.startsWith('harness-'))
    .map(({ name }) => path.join(dir, name));
}

/** /var/run is a link to /run, which the sandbox replaces. */
const throughPrivateLink = (file: string): string =>
  file.replace(/^\/var\/run(?=\/)/, (dir) => realPaths([dir])[0] ?? dir);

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
