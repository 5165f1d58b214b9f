import { detect } from '../checks/detect/index.ts';
import { askHint } from '../checks/starter-config.ts';
import { loadConfig } from '../config/load.ts';
import { modelsOn } from '../config/roles.ts';
import type { Flags } from '../config/schema.ts';
import { redactorFor } from '../config/secrets.ts';
import { messageOf } from '../errors.ts';
import { fetchCommitFiles } from '../git/clone/partial.ts';
import { findBase } from '../git/refs.ts';
import type { Host } from '../pipeline/host.ts';
import { workspaceOptions } from '../pipeline/run/workspaces.ts';
import { nameRun } from '../record/runs.ts';
import { redactor } from '../text/secrets/redact.ts';
import { McpServers } from '../tools/mcp/servers.ts';
import { removeWorkspace } from '../workspace/by-name.ts';
import { SetupFailed } from '../workspace/setup/setup.ts';
import { Workspace } from '../workspace/workspace.ts';
import {
  diagnoseCheck,
  diagnoseConfig,
  diagnoseGit,
  diagnoseKeys,
  diagnoseModel,
  type Health,
} from './diagnostics.ts';

/** One thing that a run depends on. The text of a warning or a fault holds its fix. */
export interface Diagnosis {
  subject: string;
  state: 'ok' | 'warning' | 'fault';
  text: string;
}

/** Tries all that a run would need, and calls no model. A fault skips only what depends on it. */
export async function diagnose(
  host: Host,
  flags: Flags,
  report: (diagnosis: Diagnosis) => void,
): Promise<void> {
  const { repository, env, signal } = host;
  let redact = redactor([]);
  const faults = new Set<string>();
  async function examine<Value>(
    subject: string,
    attempt: () => Value | Promise<Value>,
    describe: (value: Value) => Health | Promise<Health>,
  ) {
    try {
      const value = await attempt();
      const health = await describe(value);
      report(
        typeof health === 'string'
          ? { subject, state: 'ok', text: redact(health) }
          : { subject, state: 'warning', text: redact(health.warning) },
      );
      return value;
    } catch (error) {
      signal.throwIfAborted();
      const fix =
        error instanceof SetupFailed
          ? `\nCorrect setup in .harness/config.yaml; "" means none. ${askHint(repository)}`
          : '';
      const text = redact(messageOf(error) + fix);
      // Several models may lack the same key or program.
      if (!faults.has(text)) report({ subject, state: 'fault', text });
      faults.add(text);
      return undefined;
    }
  }

  const start = await examine(
    'git',
    () => findBase(repository),
    ({ base }) => diagnoseGit(host, base),
  );
  const config = await examine(
    'config',
    () => loadConfig(repository, flags, env, detect),
    (loaded) => diagnoseConfig(loaded, repository),
  );
  if (!config) return;
  redact = redactorFor(host, config);
  await examine(
    'keys',
    () => config,
    () => diagnoseKeys(config, host),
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
      () => diagnoseModel(model, config, host),
    );
  }
  if (Object.keys(config.mcp).length > 0) {
    const servers = new McpServers(config, { cwd: repository.root, env, signal });
    const tryServers = () => servers.start().finally(() => servers.close());
    await examine('mcp', tryServers, () => `${Object.keys(config.mcp).join(', ')} started`);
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
      async () => {
        const warn = (text: string) => report({ subject: 'git', state: 'warning', text });
        await fetchCommitFiles(repository, start.base, warn);
        return Workspace.create(options, name, { commit: start.base });
      },
      () => config.setup || 'none needed',
    );
    if (!workspace) return;
    if (config.checks.length === 0)
      report({
        subject: 'checks',
        state: 'warning',
        text: `There are none. List them under checks in .harness/config.yaml. ${askHint(repository)}`,
      });
    for (const check of config.checks) {
      await examine(
        'check',
        () => check,
        () => diagnoseCheck(check, workspace, start.base, config),
      );
    }
  } finally {
    await removeWorkspace(repository, name);
  }
}
