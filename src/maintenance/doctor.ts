import path from 'node:path';
import { takeBaseline } from '../checks/baseline.ts';
import { detect } from '../checks/detect.ts';
import { loadConfig } from '../config/load.ts';
import { missingKey, providerOf, secretsIn } from '../config/providers.ts';
import { checkModels, modelsOn } from '../config/roles.ts';
import type { Config, Flags } from '../config/schema.ts';
import { messageOf, UsageError } from '../errors.ts';
import { exists } from '../files.ts';
import { trySigning } from '../git/commit.ts';
import { findBase } from '../git/refs.ts';
import { isAtLeast, OLDEST_GIT_FOR_MERGES } from '../git/version.ts';
import { lookUp } from '../models/catalogue.ts';
import { endpointOf } from '../models/endpoint.ts';
import { costOf } from '../models/prices.ts';
import { ProviderError } from '../models/provider-error.ts';
import { checkPhases } from '../pipeline/check-phases.ts';
import type { Host } from '../pipeline/host.ts';
import { workspaceOptions } from '../pipeline/run/workspaces.ts';
import { nameRun } from '../record/runs.ts';
import { plural } from '../text/clip.ts';
import { redactor } from '../text/redact.ts';
import { McpServers } from '../tools/mcp/servers.ts';
import { SetupFailed } from '../workspace/setup.ts';
import { removeWorkspace } from '../workspace/stored.ts';
import { Workspace } from '../workspace/workspace.ts';

const LOOK_UP_MS = 15_000;

/** One thing that a run depends on. The text of a warning or a fault holds its fix. */
export interface Diagnosis {
  subject: string;
  state: 'ok' | 'warning' | 'fault';
  text: string;
}

type Seen = string | { warning: string };

/** Tries all that a run would need, and calls no model. A fault skips only what depends on it. */
export async function diagnose(
  host: Host,
  flags: Flags,
  report: (diagnosis: Diagnosis) => void,
): Promise<void> {
  const { repository, env, signal } = host;
  let redact = redactor([]);
  async function examine<Value>(
    subject: string,
    attempt: () => Value | Promise<Value>,
    describe: (value: Value) => Seen | Promise<Seen>,
  ) {
    try {
      const value = await attempt();
      const seen = await describe(value);
      report(
        typeof seen === 'string'
          ? { subject, state: 'ok', text: redact(seen) }
          : { subject, state: 'warning', text: redact(seen.warning) },
      );
      return value;
    } catch (error) {
      signal.throwIfAborted();
      const fix =
        error instanceof SetupFailed
          ? '\nCorrect setup in .harness/config.yaml; "" means none.'
          : '';
      report({ subject, state: 'fault', text: redact(messageOf(error) + fix) });
      return undefined;
    }
  }

  const start = await examine(
    'git',
    () => findBase(repository),
    ({ base }) => gitState(host, base),
  );
  const config = await examine(
    'config',
    () => loadConfig(repository.root, flags, env, detect),
    (loaded) => configState(loaded, repository.root),
  );
  if (!config) return;
  redact = redactor(secretsIn(env, config));
  await examine(
    'keys',
    () => checkModels(config, env),
    () => 'every model has its key',
  );
  const { light, fallback } = config.models;
  for (const model of new Set([
    ...modelsOn('builder', config),
    ...modelsOn('reviewer', config),
    ...(config.lessons ? [light] : []),
    ...fallback,
  ])) {
    await examine(
      'model',
      () => model,
      () => modelState(model, config, host),
    );
  }
  if (Object.keys(config.mcp).length > 0) {
    const servers = new McpServers(config, { cwd: repository.root, env, signal });
    const start = () => servers.start().finally(() => servers.close());
    await examine('mcp', start, () => `${Object.keys(config.mcp).join(', ')} started`);
  }
  const choice = await examine(
    'sandbox',
    () => host.cache.sandbox(config.sandbox),
    ({ sandbox, warning }) =>
      sandbox
        ? `${sandbox.name}, with the network ${config.network ? 'on' : 'off'}`
        : { warning: warning ?? 'It is off, so commands have all your rights. Set sandbox: auto.' },
  );
  if (!start || !choice) return;

  const name = nameRun('doctor').id;
  const options = {
    ...workspaceOptions(host, config),
    sandbox: choice.sandbox,
    base: start.base,
    emit() {},
  };
  try {
    const workspace = await examine(
      'setup',
      () => Workspace.create(options, name, { commit: start.base }),
      () => config.setup || 'none needed',
    );
    if (!workspace) return;
    if (config.checks.length === 0)
      report({
        subject: 'checks',
        state: 'warning',
        text: 'There are none. List them under checks in .harness/config.yaml.',
      });
    for (const check of config.checks) {
      await examine(
        'check',
        () => check,
        () => checkState(check, workspace, start.base, config),
      );
    }
  } finally {
    await removeWorkspace(repository, name);
  }
}

async function gitState({ repository }: Host, base: string): Promise<Seen> {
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

function configState(config: Config, root: string): Seen {
  checkPhases(config);
  const missing = config.knowledge.filter((folder) => !exists(path.resolve(root, folder)));
  if (missing.length > 0)
    return {
      warning: `There is no ${missing.join(' or ')}, so recall finds nothing there. Correct knowledge in the config.`,
    };
  return config.detected.length > 0
    ? `valid, with ${config.detected.join(' and ')} detected`
    : 'valid';
}

async function modelState(model: string, config: Config, { env, signal }: Host): Promise<Seen> {
  const provider = providerOf(model);
  const variable = missingKey(model, config, env);
  if (variable) throw new UsageError(`${model} needs ${variable}. Set it.`);
  const endpoint = { ...endpointOf(model, config, env), idleMs: LOOK_UP_MS, signal };
  const { found, others } = await lookUp(endpoint).catch((error: unknown) => {
    const fix =
      error instanceof ProviderError && error.kind === 'key'
        ? `Check ${endpoint.keyEnv ?? `providers.${provider}.keyEnv`}.`
        : `Check that ${endpoint.baseUrl} is right and can be reached.`;
    throw new UsageError(`${model} could not be looked up (${messageOf(error)}). ${fix}`);
  });
  if (found === 'no')
    throw new UsageError(
      `${provider} has no model ${endpoint.model}. Choose one that it has, such as ${others.slice(0, 5).join(', ')}.`,
    );
  if (found === 'unlisted')
    return {
      warning: `${provider} does not list its models. Check the name ${endpoint.model} yourself.`,
    };
  return (await costOf(model, config))
    ? `${model} exists`
    : { warning: `${model} exists, but has no known price. Add it under prices in the config.` };
}

async function checkState(
  check: string,
  workspace: Workspace,
  base: string,
  config: Config,
): Promise<Seen> {
  const [result] = (await takeBaseline(workspace, base, { ...config, checks: [check] }, () => {}))
    .results;
  if (result?.verdict === 'passed') return `${check} passes`;
  if (result?.verdict === 'old')
    return {
      warning: `${check} already fails in ${plural(result.failures.length, 'test')}. Only new failures will count, until you fix those.`,
    };
  return {
    warning:
      result?.verdict === 'flaky'
        ? `${check} failed and then passed. Make it deterministic.`
        : `${check} is in knownFailing, and is not judged. Fix it, and take it off that list.`,
  };
}
