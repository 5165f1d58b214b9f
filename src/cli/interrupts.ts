import { setMaxListeners } from 'node:events';
import { fstatSync } from 'node:fs';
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

export interface Interrupts {
  signal: AbortSignal;
  /** The exit code that the signal calls for, once one has come. */
  exitCode?: number;
}

/** The first signal stops the work in good order. A second one exits at once, which a resume also recovers from. */
export function catchInterrupts(): Interrupts {
  const controller = new AbortController();
  const interrupts: Interrupts = { signal: controller.signal };
  setMaxListeners(0, controller.signal);
  const ignored = looksLikeNohup() ? 'SIGHUP' : undefined;
  for (const [name, code] of Object.entries(EXIT_CODES)) {
    let first: number | undefined;
    process.on(name, () => {
      if (name === ignored) return;
      // A wrapper such as npx passes on a Ctrl-C that the terminal has already delivered.
      if (first !== undefined && Date.now() - first > 500) process.exit(code);
      first ??= Date.now();
      interrupts.exitCode ??= code;
      controller.abort(new Interrupted(name, code));
    });
  }
  return interrupts;
}

/** Node undoes `nohup` as it starts. What shows of it is that no terminal is in use, and progress goes to a file. */
const looksLikeNohup = (): boolean => !isatty(0) && !isatty(1) && fstatSync(2).isFile();
