// What `doctor` says of each thing that a run depends on. Each throws if it finds a fault.
import { takeBaseline } from '../checks/baseline.ts';
import { describeGaps } from '../checks/gaps.ts';
import { agentCliOf } from '../config/agent-clis.ts';
import { cliAdvice } from '../config/key-advice.ts';
import {
  builtInOf,
  ModelsRefused,
  missingKey,
  providerOf,
  requireKey,
} from '../config/providers.ts';
import { checkModels } from '../config/roles.ts';
import type { Config } from '../config/schema.ts';
import { messageOf, UsageError } from '../errors.ts';
import { trySigning } from '../git/commit.ts';
import type { Repository } from '../git/repository.ts';
import { isAtLeast, OLDEST_GIT_FOR_MERGES } from '../git/version.ts';
import { missingFolders } from '../knowledge/load-notes.ts';
import { lookUpModel } from '../models/catalogue.ts';
import { checkCli } from '../models/clis/connect.ts';
import { installedClis } from '../models/clis/program.ts';
import { addressOf, endpointFinder } from '../models/endpoint.ts';
import { costOf } from '../models/prices.ts';
import { ProviderError } from '../models/provider-error.ts';
import { keyFix, wrongAddress } from '../models/stop-message.ts';
import { checkPhases } from '../pipeline/check-phases.ts';
import type { Host } from '../pipeline/host.ts';
import { sparseDetectionWarning } from '../pipeline/steps/announce.ts';
import { plural } from '../text/clip.ts';
import { didYouMean } from '../text/suggest.ts';
import type { Workspace } from '../workspace/workspace.ts';

const LOOK_UP_MS = 15_000;

/** A description of what works, or a warning with its fix. */
export type Health = string | { warning: string };

export async function diagnoseGit({ repository }: Host, base: string): Promise<Health> {
  const version = `git version ${repository.gitVersion}`;
  await trySigning(repository, base);
  if (!isAtLeast(repository.gitVersion, OLDEST_GIT_FOR_MERGES))
    return {
      warning: `${version} cannot show which of a batch's branches conflict. Upgrade to ${OLDEST_GIT_FOR_MERGES} or later.`,
    };
  if (repository.settings.has('user.email') || repository.env.GIT_AUTHOR_EMAIL) return version;
  return {
    warning:
      'No identity is set, so commits would be by harness@localhost. Set user.name and user.email.',
  };
}

export function diagnoseConfig(config: Config, repository: Repository): Health {
  checkPhases(config);
  const partly = sparseDetectionWarning(config, repository);
  if (partly) return { warning: partly };
  const missing = missingFolders(repository.root, config.knowledge);
  if (missing.length > 0) return { warning: missing.join('\n') };
  return config.detected.length > 0
    ? `valid, with ${config.detected.join(' and ')} detected`
    : 'valid';
}

export function diagnoseKeys(config: Config, { env }: Host): Health {
  try {
    checkModels(config, env);
    return 'every model that needs a key has one';
  } catch (error) {
    if (!(error instanceof ModelsRefused)) throw error;
    const offers = cliAdvice(error, {
      args: ['run', 'ticket.md'],
      flags: ['--builder', '--reviewer', '--same-provider'],
      clis: installedClis(env),
    });
    throw new UsageError([error.message, ...offers].join('\n'));
  }
}

export async function diagnoseModel(
  model: string,
  config: Config,
  { env, printedKeys, signal, repository }: Host,
): Promise<Health> {
  const cli = agentCliOf(model, config);
  if (cli) {
    const { cost, description } = await checkCli(cli, model, { config, env, signal });
    return cost
      ? description
      : { warning: `${description}, but has no known price. Add it under prices in the config.` };
  }
  const provider = providerOf(model);
  const unset = missingKey(model, config, env);
  if (unset && config.sameProvider && config.models.fallback.includes(model))
    return { warning: `The fallback ${model} will be passed over, because ${unset} is not set.` };
  requireKey(model, config, env, '');
  const endpoint = {
    ...endpointFinder(config, { env, printedKeys, root: repository.root })(model),
    idleMs: LOOK_UP_MS,
    signal,
  };
  const { found, others, betterBaseUrl } = await lookUpModel(endpoint, signal).catch(
    (error: unknown) => {
      if (error instanceof ProviderError && error.stop) throw error.stop;
      const fix =
        error instanceof ProviderError && error.kind === 'key'
          ? keyFix(error, provider, endpoint)
          : `Check that ${addressOf(endpoint)} is right and can be reached.`;
      throw new UsageError(`${model} could not be looked up (${messageOf(error)}). ${fix}`);
    },
  );
  if (betterBaseUrl) throw new UsageError(wrongAddress(endpoint, betterBaseUrl));
  // A gateway may serve more than it lists, and a cloud lists models where a deployment is named.
  if (found === 'no' && !builtInOf(provider, config))
    return {
      warning: `${provider} does not list ${endpoint.model}, and may or may not serve it.${didYouMean(endpoint.model, others)}`,
    };
  if (found === 'no')
    throw new UsageError(
      `${provider} has no model ${endpoint.model}.${didYouMean(endpoint.model, others)} Choose one that it has, such as ${others.slice(0, 5).join(', ')}.`,
    );
  if (found === 'unlisted')
    return {
      warning: `${provider} does not list its models. Check the name ${endpoint.model} yourself.`,
    };
  return (await costOf(model, config))
    ? `${model} exists`
    : { warning: `${model} exists, but has no known price. Add it under prices in the config.` };
}

export async function diagnoseCheck(
  check: string,
  workspace: Workspace,
  base: string,
  config: Config,
): Promise<Health> {
  const baseline = await takeBaseline(workspace, base, { ...config, checks: [check] }, () => {});
  const warnings = baseline.results.flatMap((result) => {
    const { verdict, failures } = result;
    if (verdict === 'flaky') return `${check} failed and then passed. Make it deterministic.`;
    if (verdict !== 'passed' && config.knownFailing.includes(check))
      return `${check} is in knownFailing, and is not judged. Fix it, and take it off that list.`;
    const old = `${check} already fails in ${plural(failures.length, 'test')}. Only new failures will count, until you fix those.`;
    return [...(verdict === 'old' ? [old] : []), ...describeGaps(result).map(({ text }) => text)];
  });
  if (warnings.length === 0) return `${check} passes`;
  return { warning: [...warnings, baseline.confinement ?? []].flat().join('\n') };
}
