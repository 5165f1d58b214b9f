// Makes sure that no process outlives the harness, even after `kill -9`.
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { lazy } from '../lazy.ts';
import { spawnGroup } from './spawn.ts';

/**
 * The reaper reads lists of targets and keeps the latest. Its input closes when the harness dies.
 * Then it ends those targets, with SIGTERM first so that git can remove its lock files, and
 * does what `killMarked` does for all of this harness's marks.
 */
const REAPER = `targets=$(tail -n 1)
for target in $targets; do kill -TERM "$target"; done
[ -z "$targets" ] || sleep 0.2
for target in $targets; do kill -KILL "$target"; done
for file in $(grep -l "$0" /proc/[0-9]*/environ); do
  file=\${file%/*}; kill -KILL "\${file##*/}"
done`;

const MARK_PREFIX = randomUUID();

/** Ids as `kill` takes them: negative for a process group, and positive for a single process. */
const targets = new Set<number>();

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

/** Has the reaper end a target if the harness dies first. */
export async function track(target: number): Promise<void> {
  targets.add(target);
  await forgetEnded();
}

/** The OS may reuse an id, so a target that has ended must never be signalled again. */
export async function forgetEnded(): Promise<void> {
  for (const target of targets) sendSignal(target, 0);
  (await startReaper()).write(`${[...targets].join(' ')}\n`);
}

/** Signals a tracked target. Signal 0 only finds out whether it has ended. */
export function sendSignal(target: number, signal: NodeJS.Signals | 0): void {
  try {
    if (targets.has(target)) process.kill(target, signal);
  } catch {
    targets.delete(target);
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
