import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, UsageError } from '../errors.ts';

const LOCK = /^lock\.(\d+)$/;

/**
 * Claims a folder for this process, and returns the release.
 *
 * A lock is a file that names its holder, linked into place so that it appears whole. A dead holder's lock is not
 * replaced but outnumbered: of two processes that find it at once, only one can create the next number.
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
      fs.writeFileSync(claim, `${process.pid} ${birthOf(process.pid)}`);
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
  try {
    const holder = fs.readFileSync(lockPath(dir, number), 'utf8');
    const pid = Number.parseInt(holder, 10);
    return holder === `${pid} ${birthOf(pid)}` ? pid : undefined;
  } catch {
    return undefined;
  }
}

/** When a process began, which tells it from a later one with the same id. Throws if it has ended. */
function birthOf(pid: number): string {
  if (process.platform !== 'linux') {
    const env = { LC_ALL: 'C', TZ: 'UTC', PATH: '/bin:/usr/bin' };
    return execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], {
      encoding: 'utf8',
      env,
    }).trim();
  }
  const stat = fs.readFileSync(`/proc/${pid}/stat`, 'utf8');
  const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (state === 'Z') throw new Error(`Process ${pid} has ended.`);
  return `${fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()}:${fields[18]}`;
}
