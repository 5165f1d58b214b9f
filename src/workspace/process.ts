/** A timer set for longer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Bounds {
  timeoutMs: number;
  maxBytes: number;
}

export interface Finished {
  exitCode: number;
  /** Standard output and error, in the order they were written. */
  output: string;
  timedOut: boolean;
  cut: boolean;
}

/** Returns whether the group still had a member. Signal 0 only asks. */
export function killGroup(group: number | undefined, signal: 'SIGKILL' | 0 = 'SIGKILL'): boolean {
  try {
    return group !== undefined && process.kill(-group, signal);
  } catch {
    return false;
  }
}
