import { statfsSync } from 'node:fs';
import { RunStopped } from '../errors.ts';

const LOW_BYTES = 1_000_000;

/** After a command has failed: a full disk stops the run, and is nobody's fault. */
export function stopIfDiskFull(dir: string, command: string): void {
  const { bavail, bsize } = statfsSync(dir);
  if (bavail * bsize < LOW_BYTES) throw diskFull(command);
}

export const diskFull = (command: string): RunStopped =>
  new RunStopped(
    'stopped',
    `The disk is full, so \`${command}\` could not finish. Free some space.`,
  );
