import fs from 'node:fs';
import os from 'node:os';
import pLimit from 'p-limit';
import { readConfigFile } from '../config/load.ts';
import { secretsIn } from '../config/providers.ts';
import type { ConfigFile } from '../config/schema.ts';
import { Mistake, messageOf } from '../errors.ts';
import { Traffic } from '../models/traffic.ts';
import { createHost, type Host } from '../pipeline/host.ts';
import { lock } from '../record/lock.ts';
import { publish } from '../report/publish.ts';
import { redactor } from '../text/redact.ts';
import type { Sandbox } from '../workspace/sandbox/sandbox.ts';
import { findClone, requireClone } from './clones.ts';
import type { Instance } from './instances.ts';
import { judge } from './judge.ts';
import { isFinal, isSolved, Ledger, type Result } from './ledger.ts';
import { checkConfig, type Method, previewConfig } from './settings.ts';
import { type SolveSetting, solve } from './solve.ts';

/** Paths are absolute. */
export interface Evaluation extends Method, Pick<Host, 'signal' | 'listen'> {
  /** The file that the instances came from. */
  source: string;
  repos: string;
  out: string;
  sharedConfig?: ConfigFile;
  judge?: string;
  concurrency: number;
  onResult(result: Result): void;
}

/**
 * Takes each instance as far as it will go, skipping what an earlier call finished. After an interrupt, or once a
 * provider will answer no more, those that were not begun have no result.
 */
export async function evaluate(
  instances: Instance[],
  evaluation: Evaluation,
): Promise<{ results: Result[]; predictions: string }> {
  const { repos, out, sharedConfig, singleContext, flags, signal } = evaluation;
  if (!fs.existsSync(`${repos}/`))
    throw new Mistake(`There is no folder ${repos}. Name the one with your clones in --repos.`);
  const models = sharedConfig ? previewConfig(sharedConfig, evaluation).models : flags;
  const release = claim(out);
  try {
    const system = singleContext ? 'harness-single-context' : 'harness';
    const ledger = new Ledger(out, system, {
      builder: models.builder,
      reviewer: singleContext ? undefined : models.reviewer,
    });
    const pending = new Set(instances.filter((instance) => !ledger.hasFinished(instance)));
    for (const repo of new Set([...pending].map(({ repo }) => repo))) checkConfigOf(repo, evaluation);

    const traffic = new Traffic();
    const setting = { ...evaluation, ledger, hostFor: hosts(evaluation, traffic) };
    const results = await pLimit(evaluation.concurrency).map(instances, async (instance) => {
      if (signal.aborted || (pending.has(instance) && traffic.exhaustion())) return ledger.find(instance) ?? [];
      const result = await settle(instance, setting);
      if (!signal.aborted) evaluation.onResult(result);
      return result;
    });
    return { results: results.flat(), predictions: ledger.predictions };
  } finally {
    release();
  }
}

function claim(out: string): () => void {
  try {
    fs.mkdirSync(out, { recursive: true });
    fs.accessSync(out, fs.constants.W_OK);
  } catch (error) {
    throw new Mistake(`Results cannot be written to ${out}. Name another folder with --out. (${messageOf(error)})`);
  }
  return lock(out);
}

/** A missing clone is left for its instances to report. */
function checkConfigOf(repo: string, evaluation: Evaluation): void {
  const clone = findClone(evaluation.repos, repo);
  if (!clone) return;
  try {
    checkConfig(previewConfig(evaluation.sharedConfig ?? readConfigFile(clone), evaluation), evaluation);
  } catch (error) {
    throw error instanceof Mistake ? new Mistake(`For ${repo}: ${error.message}`) : error;
  }
}

/** Whatever goes wrong here is this instance's result, and no concern of the others. */
async function settle(instance: Instance, setting: Evaluation & SolveSetting): Promise<Result> {
  const { ledger, repos, env, judge: command } = setting;
  const earlier = ledger.find(instance);
  try {
    const result =
      earlier && isFinal(earlier) ? earlier : await solve(instance, requireClone(repos, instance.repo), setting);
    if (!command || !isFinal(result) || isSolved(result, command) !== undefined) return result;
    const clone = requireClone(repos, instance.repo);
    const config = setting.sharedConfig ?? readConfigFile(clone);
    return ledger.save({ ...result, judgement: await judge(instance, result, { ...setting, command, clone, config }) });
  } catch (error) {
    const reason = redactor(secretsIn(env, setting.sharedConfig ?? { providers: {} }))(messageOf(error));
    const last = ledger.find(instance) ?? { id: instance.id, status: 'error', patch: '', spend: [] };
    if (isFinal(last)) return command ? { ...last, judgement: { command, problem: reason } } : last;
    return ledger.save({ ...last, status: 'error', reason });
  }
}

/** A host for each instance's repository. They share the limits on traffic, and none of what they learn. */
function hosts({ env, signal, listen, source, repos, out }: Evaluation, traffic: Traffic): SolveSetting['hostFor'] {
  const commandSlots = pLimit(os.availableParallelism());
  return (repository, clone) => {
    const host = createHost({ repository, env, signal, listen, publish, traffic });
    const sandbox: Host['sandbox'] = async (mode) => {
      const choice = await host.sandbox(mode);
      // A clone may be a link that leads out of `repos`.
      if (choice.sandbox) return { sandbox: hiding([source, repos, clone, out], choice.sandbox) };
      return { warning: 'Without a sandbox, a model that looks can find the answers on your disk or online.' };
    };
    return { ...host, commandSlots, sandbox };
  };
}

const hiding = (paths: string[], sandbox: Sandbox): Sandbox => ({
  name: sandbox.name,
  open: (policy, place, lasting) => sandbox.open({ ...policy, hidden: [...policy.hidden, ...paths] }, place, lasting),
});
