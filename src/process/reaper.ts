// Makes sure that no process outlives the harness, even after `kill -9`.
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { lazy } from '../lazy.ts';
import { spawnGroup } from './spawn.ts';

/**
 * The reaper reads lists of process groups and keeps the latest. Its input closes when the harness
 * dies. Then it ends those groups, with SIGTERM first so that git can remove its lock files, and
 * does what `killMarked` does for all of this harness's marks.
 */
const REAPER = `while read -r line; do groups=$line; done
for group in $groups; do kill -TERM "-$group"; done
[ -z "$groups" ] || sleep 0.2
for group in $groups; do kill -KILL "-$group"; done
for file in $(grep -l "$0" /proc/[0-9]*/environ); do
  file=\${file%/*}; kill -KILL "\${file##*/}"
done`;

const MARK_PREFIX = randomUUID();

const groups = new Set<number>();

const startReaper = lazy(async () => {
  const argv = ['/bin/sh', '-c', REAPER, MARK_PREFIX];
  const { subprocess } = await spawnGroup(argv, { cwd: '/', env: {} }, [
    'pipe',
    'ignore',
    'ignore',
  ]);
  subprocess.unref();
  return subprocess.stdin;
});

/** Has the reaper end a process group if the harness dies first. */
export async function trackGroup(group: number): Promise<void> {
  groups.add(group);
  await forgetEmptyGroups();
}

/** The OS may reuse a process group's id, so an empty group must never be signalled again. */
export async function forgetEmptyGroups(): Promise<void> {
  for (const group of groups) signalGroup(group, 0);
  (await startReaper()).write(`${[...groups].join(' ')}\n`);
}

/** Signals a tracked group. Signal 0 only finds out whether the group is empty. */
export function signalGroup(group: number, signal: NodeJS.Signals | 0): void {
  try {
    if (groups.has(group)) process.kill(-group, signal);
  } catch {
    groups.delete(group);
  }
}

/** A unique environment value. A shell's processes inherit it, so `killMarked` can find them. */
export const newMark = (): string => `${MARK_PREFIX}.${randomUUID()}`;

/** Kills the daemons that left their process group but inherited the mark. Linux only. */
export function killMarked(mark: string): void {
  if (process.platform !== 'linux') return;
  for (const pid of readdirSync('/proc').filter((name) => Number(name) > 0)) {
    try {
      if (readFileSync(`/proc/${pid}/environ`, 'utf8').includes(mark))
        process.kill(Number(pid), 'SIGKILL');
    } catch {
      // The process has ended, or belongs to another user.
    }
  }
}
