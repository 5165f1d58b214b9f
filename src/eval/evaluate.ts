import fs from 'node:fs';
import pLimit from 'p-limit';
import { readConfigFile } from '../config/load.ts';
import type { ConfigFile } from '../config/schema.ts';
import { redactorFor, type SecretSources } from '../config/secrets.ts';
import { messageOf, UsageError } from '../errors.ts';
import { exists } from '../files.ts';
import { createHost, type Host, type SharedLimits, sharedLimits } from '../pipeline/host.ts';
import type { LoggedEvent } from '../record/events.ts';
import { withLock } from '../record/lock.ts';
import { writeRunReports } from '../report/write.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { findClone, requireClone } from './clones.ts';
import type { Instance } from './instances.ts';
import { judge } from './judge.ts';
import { type InstanceResult, isFinal, isSolved, ResultStore } from './result-store.ts';
import { checkConfig, type Method, previewConfig } from './settings.ts';
import { type SolveOptions, solve } from './solve.ts';

/** Paths are absolute. */
export interface Evaluation extends Method, Pick<Host, 'signal'> {
  /** The file that the instances came from. */
  source: string;
  repos: string;
  out: string;
  sharedConfig?: ConfigFile;
  judge?: string;
  concurrency: number;
  onEvent(event: LoggedEvent, instanceId: string): void;
  onResult(result: InstanceResult): void;
}

/**
 * Solves and judges each instance, skipping what an earlier call finished. After an interrupt, or
 * once a provider refuses all further calls, instances that were not started have no result.
 */
export async function evaluate(
  instances: Instance[],
  evaluation: Evaluation,
): Promise<{ results: InstanceResult[]; predictions: string }> {
  const { repos, out, sharedConfig, singleContext, flags, signal } = evaluation;
  if (!exists(`${repos}/`))
    throw new UsageError(`There is no folder ${repos}. Name the one with your clones in --repos.`);
  const models = sharedConfig ? previewConfig(sharedConfig, evaluation).models : flags;
  makeOutputFolder(out);
  return withLock(out, async () => {
    const system = singleContext ? 'harness-single-context' : 'harness';
    const store = new ResultStore(out, system, {
      builder: models.builder,
      reviewer: singleContext ? undefined : models.reviewer,
    });
    const pending = new Set(instances.filter((instance) => !store.hasFinished(instance)));
    for (const repo of new Set([...pending].map(({ repo }) => repo)))
      checkConfigOf(repo, evaluation);

    const limits = sharedLimits();
    const shared = { ...evaluation, printedKeys: new Set<string>() };
    const options = { ...shared, store, hostFor: hostFactory(shared, limits) };
    const results = await pLimit(evaluation.concurrency).map(instances, async (instance) => {
      if (signal.aborted || (pending.has(instance) && limits.rateLimiter.exhaustion()))
        return store.find(instance) ?? [];
      const result = await solveAndJudge(instance, options);
      if (!signal.aborted) evaluation.onResult(result);
      return result;
    });
    return { results: results.flat(), predictions: store.predictions };
  });
}

function makeOutputFolder(out: string): void {
  try {
    fs.mkdirSync(out, { recursive: true });
    fs.accessSync(out, fs.constants.W_OK);
  } catch (error) {
    throw new UsageError(
      `Results cannot be written to ${out}. Name another folder with --out. (${messageOf(error)})`,
    );
  }
}

/** A missing clone is not an error here: each of its instances reports it. */
function checkConfigOf(repo: string, evaluation: Evaluation): void {
  const clone = findClone(evaluation.repos, repo);
  if (!clone) return;
  try {
    checkConfig(
      previewConfig(evaluation.sharedConfig ?? readConfigFile(clone), evaluation),
      evaluation,
    );
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`For ${repo}: ${error.message}`) : error;
  }
}

/** An error becomes this instance's result, so that it does not stop the others. */
async function solveAndJudge(
  instance: Instance,
  options: Evaluation & SolveOptions & SecretSources,
): Promise<InstanceResult> {
  const { store, repos, judge: command } = options;
  const earlier = store.find(instance);
  try {
    const result =
      earlier && isFinal(earlier)
        ? earlier
        : await solve(instance, requireClone(repos, instance.repo), options);
    if (!command || !isFinal(result) || isSolved(result, command) !== undefined) return result;
    const clone = requireClone(repos, instance.repo);
    const config = options.sharedConfig ?? readConfigFile(clone);
    return store.save({
      ...result,
      judgement: await judge(instance, result, { ...options, command, clone, config }),
    });
  } catch (error) {
    const reason = redactorFor(
      options,
      options.sharedConfig ?? { providers: {} },
    )(messageOf(error));
    const last = store.find(instance) ?? { id: instance.id, status: 'error', patch: '', spend: [] };
    if (isFinal(last)) return command ? { ...last, judgement: { command, problem: reason } } : last;
    return store.save({ ...last, status: 'error', reason });
  }
}

/** Makes a host for each instance's repository. They share rate limits and keys, but no caches. */
function hostFactory(
  { env, printedKeys, signal, onEvent, source, repos, out }: Evaluation & SecretSources,
  limits: SharedLimits,
): SolveOptions['hostFor'] {
  return ({ id }, repository, clone) => {
    const host = createHost(
      {
        repository,
        env,
        printedKeys,
        signal,
        listen: (event) => onEvent(event, id),
        writeReports: writeRunReports,
      },
      limits,
    );
    const sandbox: Host['cache']['sandbox'] = async (mode) => {
      const choice = await host.cache.sandbox(mode);
      // Hide `clone` as well as `repos`, because it may be a symlink to somewhere else.
      if (choice.sandbox)
        return { sandbox: withHiddenPaths([source, repos, clone, out], choice.sandbox) };
      return {
        warning:
          'Without a sandbox, a model that looks can find the answers on your disk or online.',
      };
    };
    return { ...host, cache: { ...host.cache, sandbox } };
  };
}

const withHiddenPaths = (paths: string[], sandbox: Sandbox): Sandbox => ({
  name: sandbox.name,
  open: (policy, options, lasting) =>
    sandbox.open({ ...policy, hidden: [...policy.hidden, ...paths] }, options, lasting),
});
