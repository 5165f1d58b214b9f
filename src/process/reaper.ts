import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { killGroup } from './start.ts';

/**
 * Keeps the latest list of groups, and kills them when its input closes, which even `kill -9` of the harness does.
 * Then it does what `killMarked` does, for all of this process's marks.
 */
const REAPER = `while read -r line; do groups=$line; done
for group in $groups; do kill -9 "-$group"; done
for file in $(grep -l "$0" /proc/[0-9]*/environ); do file=\${file%/*}; kill -9 "\${file##*/}"; done`;

const MARK_PREFIX = randomUUID();
const CLOCK_SLACK_MS = 1000;

const watched = new Set<number>();
let reaper: Writable | undefined;

/** Makes a process group die with the harness. The result kills it now. */
export function tieToHarness(group: number): () => void {
  watched.add(group);
  report();
  return () => {
    if (!watched.delete(group)) return;
    killGroup(group);
    report();
  };
}

function report(): void {
  if (!reaper) {
    const child = spawn('/bin/sh', ['-c', REAPER, MARK_PREFIX], {
      cwd: '/',
      env: {},
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    child.on('error', () => {}).unref();
    reaper = child.stdin.on('error', () => {});
  }
  reaper.write(`${[...watched].join(' ')}\n`);
}

/** A value for a variable, by which all that a shell started can be found. */
export const newMark = (): string => `${MARK_PREFIX}.${randomUUID()}`;

/** For a process that another library starts: with `env` it dies with the harness, and `kill` ends it and its children. */
export function markedForReaping(): { env: Record<string, string>; kill(): void } {
  const [mark, since] = [newMark(), Date.now()];
  report();
  return { env: { HARNESS_SHELL: mark }, kill: () => killMarked(mark, since) };
}

/** Kills the daemons that left their group, known by a variable that they inherited. Only Linux can tell. */
export function killMarked(mark: string, since: number): void {
  if (process.platform !== 'linux') return;
  for (const pid of readdirSync('/proc').filter((name) => Number(name) > 0)) {
    try {
      // The folder is no older than its process, and its date is far cheaper to read than the variables.
      if (statSync(`/proc/${pid}`).ctimeMs < since - CLOCK_SLACK_MS) continue;
      if (readFileSync(`/proc/${pid}/environ`, 'utf8').includes(mark))
        process.kill(Number(pid), 'SIGKILL');
    } catch {
      // It has ended, or is another user's.
    }
  }
}
