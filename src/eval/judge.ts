import { secretsIn } from '../config/providers.ts';
import type { ConfigFile, Environment } from '../config/schema.ts';
import { messageOf } from '../errors.ts';
import { RunFolder } from '../record/folder.ts';
import { ending } from '../workspace/commands.ts';
import { commandEnvironment } from '../workspace/environment.ts';
import { removeAll } from '../workspace/remove.ts';
import { directShell } from '../workspace/shell.ts';
import { isolate } from './clones.ts';
import type { Instance } from './instances.ts';
import type { Judgement, Ledger, Result } from './ledger.ts';

/** From this status up, a command could not start or was killed, which says nothing about the patch. */
const NO_VERDICT_FROM = 126;
const MAX_OUTPUT_BYTES = 2_000_000;

export interface JudgeSetting {
  command: string;
  clone: string;
  config: ConfigFile;
  ledger: Ledger;
  env: Environment;
  signal: AbortSignal;
}

/** Runs the user's command in a fresh checkout of the base, with the prediction applied as a scorer would apply it. */
export async function judge(instance: Instance, result: Result, setting: JudgeSetting): Promise<Judgement> {
  const { command, clone, config, ledger, env, signal } = setting;
  if (result.patch === '') return { command, solved: false };
  const folder = new RunFolder(ledger.pathOf(instance.id, 'judging'));
  const cwd = folder.path('checkout');
  const given = (name: string, text: string) => {
    folder.writeText(name, text);
    return folder.path(name);
  };
  try {
    const { git } = await isolate(clone, instance, cwd, env);
    await git.text(['apply', '--whitespace=nowarn'], { input: result.patch });
    const variables = {
      ...commandEnvironment(env, secretsIn(env, config), config.passEnv),
      HARNESS_INSTANCE_ID: instance.id,
      HARNESS_INSTANCE: given('instance.jsonl', `${instance.line}\n`),
      HARNESS_PREDICTION: given('prediction.jsonl', ledger.predictionOf(result)),
    };
    const shell = directShell({ cwd, env: variables, signal });
    const bounds = { timeoutMs: config.limits.minutes * 60_000, maxBytes: MAX_OUTPUT_BYTES };
    const finished = await shell.run(command, bounds).finally(shell.close);
    new RunFolder(ledger.pathOf(instance.id)).writeText('judge.log', finished.output);
    const hasVerdict = !finished.timedOut && finished.exitCode < NO_VERDICT_FROM;
    return hasVerdict
      ? { command, solved: finished.exitCode === 0 }
      : { command, problem: `the judge ${ending(finished)}` };
  } catch (error) {
    return { command, problem: messageOf(error) };
  } finally {
    await removeAll(folder.dir);
  }
}
