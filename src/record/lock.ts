import fs from 'node:fs';
import path from 'node:path';
import { codeOf, UsageError } from '../errors.ts';
import { readIfExists } from '../files.ts';
import { startTimeOf } from '../process/start-time.ts';

const LOCK = /^lock\.(\d+)$/;

/** Runs `work` while holding a folder's lock. */
export async function withLock<Value>(dir: string, work: () => Promise<Value>): Promise<Value> {
  const release = lock(dir);
  return work().finally(release);
}

/**
 * Locks a folder for this process, and returns the function that unlocks it.
 *
 * A lock is a file that names its holder, linked into place so that it appears whole. To take over
 * a stale lock.N, create lock.N+1. link() is atomic, so one process wins.
 */
export function lock(dir: string): () => void {
  for (;;) {
    const latest = latestLock(dir);
    const holder = liveHolder(dir, latest);
    if (holder) {
      throw new UsageError(
        `${path.basename(dir)} is already running, in process ${holder}. Wait for it, or stop that process.`,
      );
    }
    const claim = path.join(dir, `claim.${process.pid}`);
    try {
      fs.writeFileSync(claim, `${process.pid} ${startTimeOf(process.pid)}`);
      fs.linkSync(claim, lockPath(dir, latest + 1));
    } catch (error) {
      if (codeOf(error) === 'EEXIST') continue;
      throw error;
    } finally {
      fs.rmSync(claim, { force: true });
    }
    return () => {
      for (let number = 1; number <= latest + 1; number += 1)
        fs.rmSync(lockPath(dir, number), { force: true });
    };
  }
}

/** The id of the live process that holds a folder, if there is one. */
export const holderOf = (dir: string): number | undefined => liveHolder(dir, latestLock(dir));

const lockPath = (dir: string, number: number): string => path.join(dir, `lock.${number}`);

const latestLock = (dir: string): number =>
  Math.max(0, ...fs.readdirSync(dir).map((name) => Number(LOCK.exec(name)?.[1] ?? 0)));

function liveHolder(dir: string, number: number): number | undefined {
  const [, pid, startTime] = /^(\d+) (.+)$/.exec(readIfExists(lockPath(dir, number)) ?? '') ?? [];
  return pid && startTimeOf(Number(pid)) === startTime ? Number(pid) : undefined;
}
