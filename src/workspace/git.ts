import { execa } from 'execa';
import type { Environment } from '../config/schema.ts';

interface GitOptions {
  input?: string | Buffer;
  env?: Environment;
  timeout?: number;
}

/** Git, bound to one place. A failing call throws with what git said. */
export interface Git {
  bytes(args: string[], options?: GitOptions): Promise<Buffer>;
  /** The output without its final newline. */
  text(args: string[], options?: GitOptions): Promise<string>;
  /** The fields of `-z` output. */
  fields(args: string[], options?: GitOptions): Promise<string[]>;
}

const MAX_OUTPUT_BYTES = 1e9;
export const OWN_SETTINGS = {
  // Hooks and monitors are programs, and only the sandbox runs those.
  'core.hooksPath': '/dev/null',
  'core.fsmonitor': 'false',
  'core.fsync': 'objects,reference',
  'core.quotePath': 'false',
  'submodule.recurse': 'false',
};

export function gitAt(cwd: string, env: Environment, settings: Record<string, string> = {}): Git {
  const flags = Object.entries({ ...OWN_SETTINGS, ...settings }).flatMap(([key, value]) => ['-c', `${key}=${value}`]);

  async function bytes(args: string[], options: GitOptions = {}): Promise<Buffer> {
    const result = await execa('git', [...flags, ...args], {
      cwd,
      env: { ...env, ...options.env },
      extendEnv: false,
      ...(options.input === undefined ? { stdin: 'ignore' } : { input: options.input }),
      timeout: options.timeout,
      encoding: 'buffer',
      stripFinalNewline: false,
      maxBuffer: MAX_OUTPUT_BYTES,
      reject: false,
      // A git call is short, and safer finished than killed.
      cleanup: false,
    });
    const asBuffer = (data: Uint8Array) => Buffer.from(data.buffer, data.byteOffset, data.length);
    if (!result.failed) return asBuffer(result.stdout);
    const said = result.stderr?.length ? asBuffer(result.stderr).toString().trim() : result.originalMessage;
    throw Object.assign(new Error(`git ${args[0]} failed: ${said || `exit ${result.exitCode ?? result.signal}`}`), {
      code: result.code,
    });
  }

  return {
    bytes,
    text: async (args, options) => (await bytes(args, options)).toString().replace(/\n$/, ''),
    fields: async (args, options) => (await bytes(args, options)).toString().split('\0').slice(0, -1),
  };
}
