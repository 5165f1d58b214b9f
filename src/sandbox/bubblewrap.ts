import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { absoluteEntries } from '../process/environment.ts';
import { directShell } from '../process/shell.ts';
import { isInside } from '../workspace/within.ts';
import { KEEPER, keptShell } from './command-client.ts';
import type { Policy, Sandbox } from './sandbox.ts';

const KEEPER_INSIDE = '/run/keeper.mjs';
const PRIVATE = ['/tmp', '/var/tmp', '/run'];
const ISOLATION = [
  ...['--unshare-all', '--die-with-parent', '--cap-drop', 'ALL'],
  ...['--ro-bind', '/', '/', '--dev', '/dev', '--proc', '/proc'],
];

/** The Linux sandbox. Throws, with the fix, if it cannot start here. */
export async function startBubblewrap({ PATH }: Environment): Promise<Sandbox> {
  const bwrap = absoluteEntries(PATH)
    .map((dir) => path.join(dir, 'bwrap'))
    .find((file) => existsSync(file));
  if (!bwrap) throw new Error('Install bubblewrap, for instance with: apt-get install bubblewrap');
  const { execa } = await import('execa');
  const probe = await execa(bwrap, [...ISOLATION, '/bin/sh', '-c', ''], {
    reject: false,
    cleanup: false,
    env: {},
    extendEnv: false,
  });
  if (probe.failed) {
    throw new Error(
      `bubblewrap needs user namespaces (see docs/security.md), and said: ${probe.stderr || probe.shortMessage}`,
    );
  }
  return {
    name: 'bubblewrap',
    open(policy, { cwd, env, signal }, lasting) {
      // Not yet in the worktree, where a relative entry of PATH would find a program that the model wrote.
      const outside = { cwd: '/', env: { ...env, TMPDIR: '/tmp' }, signal };
      const network = policy.network ? ['--share-net'] : [];
      const enter = () => [bwrap, ...ISOLATION, ...network, ...mounts(policy), '--chdir', cwd];
      const keeper = ['--ro-bind', KEEPER, KEEPER_INSIDE, process.execPath, KEEPER_INSIDE];
      return lasting
        ? keptShell((program = keeper) => [...enter(), ...program], outside)
        : directShell(outside, enter);
    },
  };
}

function mounts({ hidden, readable, writable }: Policy): string[] {
  const real = (paths: string[]) => [
    ...new Set(paths.filter((each) => existsSync(each)).map((each) => realpathSync(each))),
  ];
  const covered = real([...PRIVATE, ...hidden]).filter((dir) => dir !== '/');
  const isCovered = (file: string) => covered.some((dir) => isInside(dir, file));
  const shown = [
    ...new Set([
      ...readable.filter(isCovered),
      ...real([...readable, '/etc/resolv.conf']).filter(isCovered),
    ]),
  ];
  const isVisible = (file: string) => !isCovered(file) || shown.some((dir) => isInside(dir, file));
  const sockets = real(hostSockets()).filter((file) => isVisible(file) && !shown.includes(file));
  const hide = (file: string) =>
    statSync(file).isDirectory() ? ['--tmpfs', file] : ['--ro-bind', '/dev/null', file];
  const isLinkInShown = (file: string) =>
    shown.some((dir) => dir !== file && isInside(dir, file)) && !real([file]).includes(file);
  return [
    ...[...covered, ...sockets].map(hide),
    ...shown.filter((file) => !isLinkInShown(file)).map((file) => ['--ro-bind-try', file, file]),
    ...real(writable).map((dir) => ['--bind', dir, dir]),
  ]
    .sort((a, b) => depthOf(a) - depthOf(b))
    .flat();
}

/** A mount's last argument is its place. A shallower one mounted later would cover a deeper one. */
const depthOf = (mount: string[]): number => mount.at(-1)?.split('/').length ?? 0;

/** A read-only mount does not stop a connection to a socket, so each one outside the hidden folders is covered. */
const hostSockets = (): string[] =>
  readFileSync('/proc/net/unix', 'utf8').match(/(?<= )\/.*$/gm) ?? [];
