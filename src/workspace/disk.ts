import { statfsSync } from 'node:fs';
import { RunStopped } from '../errors.ts';

const LOW_BYTES = 1_000_000;

/** Call after a command fails. A full disk stops the run, so that the change is not blamed. */
export function stopIfDiskFull(dir: string, command: string): void {
  const { bavail, bsize } = statfsSync(dir);
  if (bavail * bsize < LOW_BYTES) throw diskFull(command);
}

export const diskFull = (command: string): RunStopped =>
  new RunStopped(
    'stopped',
    `The disk is full, so \`${command}\` could not finish. Free some space.`,
  );
