import type { SecretSources } from '../config/secrets.ts';
import { RunStopped } from '../errors.ts';
import { runProgram } from '../process/run-program.ts';
import { BASH } from '../process/shell.ts';
import { oneLine } from '../text/clip.ts';
import { isPlaceholder } from '../text/secrets/passwords.ts';
import { redactor } from '../text/secrets/redact.ts';
import { ProviderError } from './provider-error.ts';

const TIMEOUT_SECONDS = 60;
const MAX_KEY_BYTES = 64_000;

/** Gives a provider's key. If the one that it last gave is `rejected`, it fetches another. */
export type KeySource = (call: {
  signal?: AbortSignal | null;
  rejected?: string;
}) => Promise<string>;

export interface KeyCommandOptions extends SecretSources {
  /** The user's checkout, in which a `keyCommand` runs. */
  root: string;
}

/** The key that a provider's `keyCommand` prints. The command is the user's, and has no sandbox. */
export function keyCommand(
  provider: string,
  command: string,
  { root, env, printedKeys }: KeyCommandOptions,
): KeySource {
  async function print(signal?: AbortSignal): Promise<string> {
    const { stdout, stderr, exitCode, timedOut } = await runProgram([...BASH, command], {
      cwd: root,
      env,
      signal,
      mayPrompt: true,
      timeoutMs: TIMEOUT_SECONDS * 1000,
      maxBytes: MAX_KEY_BYTES,
    });
    const key = stdout.toString().trim();
    if (exitCode === 0 && /^\S+$/.test(key)) {
      if (!isPlaceholder(key)) printedKeys.add(key);
      return key;
    }
    const problem =
      (timedOut && `did not end within ${TIMEOUT_SECONDS} seconds`) ||
      (exitCode !== 0 && `exited with ${exitCode}`) ||
      `printed ${key ? 'more than the key' : 'nothing'}`;
    // Its standard output may hold the key, so only its errors are shown.
    const errors = redactor(key.split(/[\s"']+/))(stderr);
    const reason = `providers.${provider}.keyCommand ${problem}${errors && ` (${oneLine(errors)})`}. Run it yourself, and see that it prints only the key.`;
    throw Object.assign(new ProviderError('key', `its keyCommand ${problem}`), {
      stop: new RunStopped('stopped', reason),
    });
  }

  let current: Promise<string> | undefined;
  return async ({ signal, rejected }) => {
    const known = current;
    const key = await known?.catch(() => undefined);
    if (key !== undefined && key !== rejected) return key;
    // Calls that come together share one run of the command.
    if (!current || current === known) current = print(signal ?? undefined);
    return current;
  };
}
