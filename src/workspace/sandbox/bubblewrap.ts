import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { assetPath } from '../../assets.ts';
import type { Environment } from '../../config/schema.ts';
import { bash, directShell } from '../shell.ts';
import { isInside } from '../within.ts';
import { keptShell } from './kept-shell.ts';
import type { Policy, Sandbox } from './sandbox.ts';

const KEEPER = '/run/keeper.mjs';
const PRIVATE = ['/tmp', '/var/tmp', '/run'];
const ISOLATION = [
  ...['--unshare-all', '--die-with-parent', '--cap-drop', 'ALL'],
  ...['--ro-bind', '/', '/', '--dev', '/dev', '--proc', '/proc'],
];

/** The Linux sandbox. Throws, with the fix, if it cannot start here. */
export async function startBubblewrap({ PATH = '' }: Environment): Promise<Sandbox> {
  // Found once: a relative PATH entry would otherwise be looked up in the worktree, which the model writes.
  const candidates = PATH.split(':')
    .filter(path.isAbsolute)
    .map((dir) => path.join(dir, 'bwrap'));
  const bwrap = candidates.find((file) => existsSync(file));
  if (!bwrap) throw new Error('Install bubblewrap, for instance with: apt-get install bubblewrap');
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
      const place = { cwd, env: { ...env, TMPDIR: '/tmp' }, signal };
      const enter = () => [
        bwrap,
        ...ISOLATION,
        ...(policy.network ? ['--share-net'] : []),
        ...mounts(policy),
        '--chdir',
        cwd,
      ];
      if (!lasting) return directShell(place, (command) => [...enter(), ...bash(command)]);
      return keptShell(
        () => [...enter(), '--ro-bind', assetPath('dist/keeper.mjs'), KEEPER, process.execPath, KEEPER],
        place,
      );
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
    ...new Set([...readable.filter(isCovered), ...real([...readable, '/etc/resolv.conf']).filter(isCovered)]),
  ];
  const isVisible = (file: string) => !isCovered(file) || shown.some((dir) => isInside(dir, file));
  const sockets = real(hostSockets()).filter((file) => isVisible(file) && !shown.includes(file));
  const hide = (file: string) => (statSync(file).isDirectory() ? ['--tmpfs', file] : ['--ro-bind', '/dev/null', file]);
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
const hostSockets = (): string[] => readFileSync('/proc/net/unix', 'utf8').match(/(?<= )\/.*$/gm) ?? [];
