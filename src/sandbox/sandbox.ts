import type { Shell, ShellOptions } from '../process/shell.ts';

/** What sandboxed code may reach. The deepest path that covers a file decides; all else is read-only. */
export interface Policy {
  hidden: string[];
  readable: string[];
  writable: string[];
  network: boolean;
}

export interface Sandbox {
  name: string;
  /** Opens a shell. One that is not `lasting` is for a single command, and may be cheaper to start. */
  open(policy: Policy, options: ShellOptions, lasting: boolean): Shell;
}
