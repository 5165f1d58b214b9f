import { setMaxListeners } from 'node:events';
import { closeSync, fstatSync } from 'node:fs';
import { isatty } from 'node:tty';
import { RunStopped } from '../errors.ts';

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 } as const;

export class Interrupted extends RunStopped {
  readonly exitCode: number;

  constructor(signal: string, exitCode: number) {
    super('stopped', `Interrupted by ${signal}.`);
    this.exitCode = exitCode;
  }
}

const controller = new AbortController();

/**
 * The first signal aborts the returned `AbortSignal`, so that work stops cleanly. A second exits at
 * once; the run can still be resumed.
 */
export function catchInterrupts(): AbortSignal {
  setMaxListeners(0, controller.signal);
  const ignored = looksLikeNohup() ? 'SIGHUP' : undefined;
  for (const [name, code] of Object.entries(EXIT_CODES)) {
    let first: number | undefined;
    process.on(name, () => {
      if (name === ignored) return;
      // A wrapper such as npx forwards a Ctrl-C that the terminal has already delivered, so a
      // repeat within 500 ms does not count as a second signal.
      if (first !== undefined && Date.now() - first > 500) process.exit(code);
      first ??= Date.now();
      controller.abort(new Interrupted(name, code));
    });
  }
  releaseClosedTerminalAtExit();
  return controller.signal;
}

/**
 * Node restores the terminal's settings as it exits, and aborts if the terminal has been closed. So
 * close each descriptor that has lost its terminal, which makes Node skip it.
 */
function releaseClosedTerminalAtExit(): void {
  const onTerminal = [0, 1, 2].filter((fd) => isatty(fd));
  process.once('exit', () => {
    for (const fd of onTerminal) if (!isatty(fd)) closeSync(fd);
  });
}

/** The exit code for the first signal, once one has come. */
export const interruptExitCode = (): number | undefined =>
  controller.signal.reason instanceof Interrupted ? controller.signal.reason.exitCode : undefined;

/**
 * `nohup` ignores SIGHUP, but Node resets that at start-up. So infer `nohup` from its redirections:
 * standard input and output are not terminals, and standard error is a file.
 */
const looksLikeNohup = (): boolean => !isatty(0) && !isatty(1) && fstatSync(2).isFile();
