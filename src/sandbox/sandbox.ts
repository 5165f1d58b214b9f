import type { Shell, ShellOptions } from '../process/shell.ts';

/**
 * What sandboxed code may reach. The deepest listed path that contains a file decides, and
 * everything else is read-only.
 */
export interface Policy {
  hidden: string[];
  readable: string[];
  writable: string[];
  network: boolean;
}

export interface Sandbox {
  name: string;
  /** Opens a shell. One that is not `persistent` runs a single command, and may start faster. */
  open(policy: Policy, options: ShellOptions, persistent: boolean): Shell;
}
