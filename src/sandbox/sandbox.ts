import type { Shell, ShellOptions } from '../process/shell.ts';

/**
 * What sandboxed code may reach. The deepest listed path that contains a file decides, and
 * everything else is read-only.
 */
export interface Policy {
  hidden: string[];
  readable: string[];
  /** Readable too. A socket that is listed here, or lies directly in a listed folder, is open. */
  exposed: string[];
  writable: string[];
  network: boolean;
  /** The ports of the host's loopback that are open with the network off. */
  ports: number[];
  /** A folder of files that each sandbox's home starts with. */
  homeFiles?: string;
}

export interface Sandbox {
  name: string;
  /** Opens a shell. One that is not `persistent` runs a single command, and may start faster. */
  open(policy: Policy, options: ShellOptions, persistent: boolean): Shell;
}
