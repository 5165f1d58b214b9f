import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { runProgram } from '../process/run-program.ts';

/** What every git call on a repository runs with. */
export interface GitContext {
  env: Environment;
  /** Ends any call that is under way. The call then throws the signal's reason. */
  signal: AbortSignal;
}

interface CallOptions {
  input?: string | Buffer;
  env?: Environment;
  timeoutMs?: number;
  /** Git may have to ask for a passphrase, as when it signs or connects over SSH. */
  mayPrompt?: boolean;
}

/** Git, bound to one folder. A call that fails throws `GitFailed`. */
export interface Git {
  bytes(args: string[], options?: CallOptions): Promise<Buffer>;
  /** The output without its final newline. */
  text(args: string[], options?: CallOptions): Promise<string>;
  /** The fields of `-z` output. */
  fields(args: string[], options?: CallOptions): Promise<string[]>;
  /** For a command whose exit code 1 means "no": returns undefined then. Other failures throw. */
  ask(args: string[]): Promise<string | undefined>;
}

export class GitFailed extends Error {
  readonly exitCode: number;
  readonly stderr: string;

  constructor(command: string | undefined, exitCode: number, stderr: string) {
    super(`git ${command} failed: ${stderr || `exit ${exitCode}`}`);
    this.exitCode = exitCode;
    this.stderr = stderr;
  }
}

/** A `catch` handler for git's own failures. A stop, or any other error, passes through it. */
export const ifGitFails =
  <Value>(handle: (failure: GitFailed) => Value) =>
  (error: unknown): Value | Promise<never> =>
    error instanceof GitFailed ? handle(error) : Promise.reject(error);

export const CONFIG_OVERRIDES = {
  // Hooks and file-system monitors are arbitrary programs, which must not run outside the sandbox.
  'core.hooksPath': '/dev/null',
  'core.fsmonitor': 'false',
  'core.fsync': 'objects,reference',
  'core.quotePath': 'false',
  'submodule.recurse': 'false',
  // With relative paths, git would enable an extension in the config of the user's repository.
  'worktree.useRelativePaths': 'false',
};

/** `settings` hold for every call, on top of the user's config. */
export function gitAt(
  dir: string,
  { env, signal }: GitContext,
  settings: Record<string, string> = {},
): Git {
  const flags = Object.entries({ ...CONFIG_OVERRIDES, ...settings }).flatMap(([key, value]) => [
    '-c',
    `${key}=${value}`,
  ]);

  async function bytes(args: string[], options: CallOptions = {}): Promise<Buffer> {
    const { exitCode, timedOut, stdout, stderr } = await runProgram(
      ['git', '-C', path.resolve(dir), ...flags, ...args],
      { ...options, cwd: '/', env: { ...env, ...options.env }, signal },
    );
    if (exitCode === 0) return stdout;
    throw new GitFailed(args[0], exitCode, timedOut ? `${stderr} timed out`.trim() : stderr);
  }

  const text: Git['text'] = async (args, options) =>
    (await bytes(args, options)).toString().replace(/\n$/, '');

  return {
    bytes,
    text,
    fields: async (args, options) =>
      (await bytes(args, options)).toString().split('\0').slice(0, -1),
    ask: (args) =>
      text(args).catch(
        ifGitFails((error) => (error.exitCode === 1 ? undefined : Promise.reject(error))),
      ),
  };
}
