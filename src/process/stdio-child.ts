import { BoundedOutput } from './output.ts';
import { type Child, type ProcessOptions, startProcess } from './start.ts';

const MAX_ERROR_BYTES = 2000;

/** A server that the harness talks to over its standard input and output. */
export interface StdioChild extends Child {
  /** What it has written to standard error. */
  errorOutput(): string;
}

export async function startStdioChild(
  argv: string[],
  options: ProcessOptions,
): Promise<StdioChild> {
  const child = await startProcess(argv, options);
  const errors = new BoundedOutput(MAX_ERROR_BYTES);
  child.stderr.on('data', (chunk: Buffer) => errors.add(chunk));
  // When the server exits, stop the processes that it started.
  child.ended.then(child.stop);
  return { ...child, errorOutput: () => errors.toString() };
}
