import { type Exit, type ProcessOptions, startProcess } from './start.ts';

export interface ProgramOptions extends ProcessOptions {
  input?: string | Buffer;
  /** The program is stopped once its standard output is longer than this. */
  maxBytes?: number;
}

export interface ProgramResult extends Exit {
  stdout: Buffer;
  stderr: string;
}

/** Runs one of the harness's own programs, such as git, to its end. Throws if the signal aborts. */
export async function runProgram(argv: string[], options: ProgramOptions): Promise<ProgramResult> {
  const { input, signal, maxBytes = Number.POSITIVE_INFINITY } = options;
  const child = await startProcess(argv, options);
  const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
  let bytes = 0;
  child.stdout.on('data', (chunk: Buffer) => {
    if (bytes > maxBytes) return;
    stdout.push(chunk);
    bytes += chunk.length;
    if (bytes > maxBytes) child.stop();
  });
  child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
  child.stdin.end(input);

  const exit = await child.ended;
  await child.stop();
  signal?.throwIfAborted();
  return {
    ...exit,
    stdout: Buffer.concat(stdout),
    stderr: Buffer.concat(stderr).toString().trim(),
  };
}
