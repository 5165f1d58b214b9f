import type { Config, Environment } from '../config/schema.ts';
import { messageOf, UsageError } from '../errors.ts';
import { startBubblewrap } from './bubblewrap.ts';
import { startSandboxRuntime } from './runtime.ts';
import type { Sandbox } from './sandbox.ts';

export interface SandboxChoice {
  sandbox?: Sandbox;
  warning?: string;
}

/**
 * Starts this platform's sandbox. If it cannot start, `auto` goes on with a warning and `required`
 * throws.
 */
export async function chooseSandbox(
  mode: Config['sandbox'],
  env: Environment,
): Promise<SandboxChoice> {
  if (mode === 'off') return {};
  try {
    return {
      sandbox: await (process.platform === 'darwin'
        ? startSandboxRuntime(env)
        : startBubblewrap(env)),
    };
  } catch (error) {
    if (mode === 'required')
      throw new UsageError(`The sandbox is required, and cannot start. ${messageOf(error)}`);
    return { warning: `Commands run without a sandbox, with all your rights. ${messageOf(error)}` };
  }
}
