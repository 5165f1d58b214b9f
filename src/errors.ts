/** Bad arguments, config, ticket or repository. The message names the cause and the fix. Exit 2. */
export class UsageError extends Error {}

/** Ends this process's work on a run and leaves the run resumable. */
export class RunStopped extends Error {
  readonly status: 'waiting' | 'stopped';

  constructor(status: RunStopped['status'], reason: string) {
    super(reason);
    this.status = status;
  }
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

/** The system error code, such as `ENOENT`. */
export const codeOf = (error: unknown): string | undefined =>
  error instanceof Error && 'code' in error && typeof error.code === 'string'
    ? error.code
    : undefined;
