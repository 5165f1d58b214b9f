import { readFileSync } from 'node:fs';
import { execaSync } from 'execa';
import { hasCode, unless } from '../errors.ts';

/** The index of `starttime` among the fields of /proc/PID/stat that follow the state. */
const START_TIME_FIELD = 18;

/** A process's start time, to tell it from a later one with the same id. Undefined if it ended. */
export function startTimeOf(pid: number): string | undefined {
  return unless(hasCode('ENOENT', 'ESRCH'), () =>
    process.platform === 'linux' ? fromProc(pid) : fromPs(pid),
  );
}

function fromProc(pid: number): string | undefined {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  return state === 'Z' ? undefined : `${boot}:${fields[START_TIME_FIELD]}`;
}

/** Runs `ps` directly instead of through `startProcess`, because locks are taken synchronously. */
function fromPs(pid: number): string | undefined {
  const { stdout, exitCode, shortMessage } = execaSync('ps', ['-o', 'lstart=', '-p', String(pid)], {
    env: { LC_ALL: 'C', TZ: 'UTC', PATH: '/bin:/usr/bin' },
    extendEnv: false,
    timeout: 10_000,
    reject: false,
  });
  if (exitCode === undefined) throw new Error(shortMessage);
  return stdout.trim() || undefined;
}
