import type { ConfigFile } from '../config/schema.ts';
import type { SecretSources } from '../config/secrets.ts';
import { messageOf } from '../errors.ts';
import { removeAll, writeAtomically } from '../files.ts';
import { commandEnvironment } from '../process/environment.ts';
import { directShell } from '../process/shell.ts';
import { describeExit } from '../workspace/commands.ts';
import { createIsolated } from './clones.ts';
import type { Instance } from './instances.ts';
import type { InstanceResult, JudgeVerdict, ResultStore } from './result-store.ts';

/**
 * An exit code from here up means that the command could not start or was killed, which says
 * nothing about the patch.
 */
const NO_VERDICT_FROM = 126;
const MAX_OUTPUT_BYTES = 2_000_000;

export interface JudgeOptions extends SecretSources {
  command: string;
  clone: string;
  config: ConfigFile;
  store: ResultStore;
  signal: AbortSignal;
}

/**
 * Runs the user's judge command in a fresh checkout of the base, with the predicted patch applied
 * as a benchmark's scorer would apply it.
 */
export async function judge(
  instance: Instance,
  result: InstanceResult,
  options: JudgeOptions,
): Promise<JudgeVerdict> {
  const { command, clone, config, store, env, signal } = options;
  if (result.patch === '') return { command, solved: false };
  const pathOf = (...parts: string[]) => store.pathOf(instance.id, ...parts);
  const cwd = pathOf('judging', 'checkout');
  const writeInput = (name: string, text: string) => {
    writeAtomically(pathOf('judging', name), text);
    return pathOf('judging', name);
  };
  try {
    const { git } = await createIsolated(clone, instance, cwd, { env, signal });
    await git.text(['apply', '--whitespace=nowarn'], { input: result.patch });
    const variables = {
      ...commandEnvironment(options, config),
      HARNESS_INSTANCE_ID: instance.id,
      HARNESS_INSTANCE: writeInput('instance.jsonl', `${instance.line}\n`),
      HARNESS_PREDICTION: writeInput('prediction.jsonl', store.predictionOf(result)),
    };
    const shell = directShell({ cwd, env: variables, signal });
    const limits = { timeoutMs: config.limits.minutes * 60_000, maxBytes: MAX_OUTPUT_BYTES };
    const finished = await shell.run(command, limits).finally(shell.close);
    writeAtomically(pathOf('judge.log'), finished.output);
    const hasVerdict = !finished.timedOut && finished.exitCode < NO_VERDICT_FROM;
    return hasVerdict
      ? { command, solved: finished.exitCode === 0 }
      : { command, problem: `the judge ${describeExit(finished)}` };
  } catch (error) {
    return { command, problem: messageOf(error) };
  } finally {
    await removeAll(pathOf('judging'));
  }
}
