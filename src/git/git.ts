import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { type Exit, type Launch, launch } from '../workspace/launcher.ts';

interface GitOptions {
  input?: string | Buffer;
  env?: Environment;
  timeout?: number;
}

/** Git, bound to one place. A failing call throws `GitFailed`. */
export interface Git {
  bytes(args: string[], options?: GitOptions): Promise<Buffer>;
  /** The output without its final newline. */
  text(args: string[], options?: GitOptions): Promise<string>;
  /** The fields of `-z` output. */
  fields(args: string[], options?: GitOptions): Promise<string[]>;
}

export class GitFailed extends Error {
  readonly exitCode: number;

  constructor(command: string | undefined, exitCode: number, said: string) {
    super(`git ${command} failed: ${said || `exit ${exitCode}`}`);
    this.exitCode = exitCode;
  }
}

const MAX_OUTPUT_BYTES = 1e9;
const MAX_LAUNCHED_INPUT_BYTES = 65_536;
export const OWN_SETTINGS = {
  // Hooks and monitors are programs, and only the sandbox runs those.
  'core.hooksPath': '/dev/null',
  'core.fsmonitor': 'false',
  'core.fsync': 'objects,reference',
  'core.quotePath': 'false',
  'submodule.recurse': 'false',
};

/** `variables` and `settings` hold for every call, on top of `env` and the user's config. */
export function gitAt(
  dir: string,
  env: Environment,
  settings: Record<string, string> = {},
  variables: Environment = {},
): Git {
  const flags = Object.entries({ ...OWN_SETTINGS, ...settings }).flatMap(([key, value]) => [
    '-c',
    `${key}=${value}`,
  ]);
  const git = ['git', '-C', path.resolve(dir), ...flags];

  async function bytes(
    args: string[],
    { input, timeout, ...options }: GitOptions = {},
  ): Promise<Buffer> {
    const request = { argv: [...git, ...args], variables: { ...variables, ...options.env }, input };
    const isShort = timeout === undefined && (input?.length ?? 0) <= MAX_LAUNCHED_INPUT_BYTES;
    const { exitCode, stdout, stderr } = await (isShort
      ? launch(env, request)
      : runAsChild(env, request, timeout));
    if (exitCode === 0) return stdout;
    throw new GitFailed(args[0], exitCode, stderr.toString().trim());
  }

  return {
    bytes,
    text: async (args, options) => (await bytes(args, options)).toString().replace(/\n$/, ''),
    fields: async (args, options) =>
      (await bytes(args, options)).toString().split('\0').slice(0, -1),
  };
}

/** For a call that may wait on a network or a person, which a timeout and Ctrl-C must be able to end. */
async function runAsChild(
  env: Environment,
  { argv, variables, input }: Launch,
  timeout?: number,
): Promise<Exit> {
  const { execa } = await import('execa');
  const [program = '', ...args] = argv;
  const result = await execa(program, args, {
    env: { ...env, ...variables },
    extendEnv: false,
    ...(input === undefined ? { stdin: 'ignore' } : { input }),
    timeout,
    encoding: 'buffer',
    stripFinalNewline: false,
    maxBuffer: MAX_OUTPUT_BYTES,
    reject: false,
    cleanup: false,
  });
  const ending = result.timedOut ? 'timed out' : (result.signal ?? result.originalMessage ?? '');
  return {
    exitCode: result.failed ? result.exitCode || 1 : 0,
    stdout: Buffer.from(result.stdout ?? []),
    stderr: Buffer.concat([result.stderr ?? Buffer.alloc(0), Buffer.from(ending)]),
  };
}
