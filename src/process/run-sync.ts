import { execaSync } from 'execa';
import type { Environment } from '../config/schema.ts';

const TIMEOUT_MS = 60_000;
const MAX_OUTPUT_BYTES = 500_000_000;

/**
 * Runs a short program that only reads, for a caller that cannot wait asynchronously. `env` is laid
 * over the harness's own environment. Gives the output, and throws if the program fails.
 */
export const runSync = ([program = '', ...args]: string[], env: Environment): string =>
  execaSync(program, args, { env, timeout: TIMEOUT_MS, maxBuffer: MAX_OUTPUT_BYTES }).stdout;
