import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { detect } from '../checks/detect.ts';
import { loadConfig } from '../config/load.ts';
import { secretsIn } from '../config/providers.ts';
import { checkModels } from '../config/roles.ts';
import type { Config, Flags, Phase } from '../config/schema.ts';
import { findBase } from '../git/refs.ts';
import { evenIfStopped } from '../git/repository.ts';
import { withoutPrivate } from '../knowledge/privacy.ts';
import { checkRecording } from '../models/replay.ts';
import { lock } from '../record/lock.ts';
import { START } from '../record/progress.ts';
import { FORMAT, type RunRecord } from '../record/run-record.ts';
import { ensureRunsDir, nameRun } from '../record/runs.ts';
import { redactor } from '../text/redact.ts';
import { fingerprintOf, keyOf } from '../ticket/identity.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { checkPhases } from './check-phases.ts';
import { executeRun, type RunResult } from './execute.ts';
import type { Host } from './host.ts';
import { openRun } from './run/run.ts';

export interface StartOptions {
  flags: Flags;
  base?: string;
  /** In place of `base`, one that is resolved already. */
  from?: Pick<RunRecord, 'base' | 'baseBranch'>;
  answers?: RunRecord['answers'];
  until?: Phase;
  replay?: string;
}

/** Begins a run. Throws a `UsageError`, having called no model and left nothing behind, if it cannot begin. */
export async function startRun(
  host: Host,
  ticket: Ticket,
  options: StartOptions,
): Promise<RunResult> {
  const { flags, until, replay, answers = [] } = options;
  const { repository, env } = host;
  const config = withTicket(loadConfig(repository.root, flags, env, detect), ticket);
  checkPhases(config);
  if (replay) checkRecording(replay);
  const from = options.from ?? (await findBase(evenIfStopped(repository), options.base));
  if (!replay) checkModels(config, env);
  const { sandbox, warning } = await host.cache.sandbox(config.sandbox);

  const now = new Date().toISOString();
  const record: RunRecord = {
    format: FORMAT,
    ...nameRun(
      redactor(secretsIn(env, config))(withoutPrivate(`${ticket.id ?? ''} ${ticket.title}`)),
    ),
    title: ticket.title,
    ticket: { key: keyOf(ticket, repository.root), fingerprint: fingerprintOf(ticket) },
    status: 'running',
    createdAt: now,
    updatedAt: now,
    ...from,
    flags,
    config,
    until,
    replay,
    answers,
    spend: [],
    vitals: {},
    machine: START,
  };
  const dir = path.join(ensureRunsDir(repository.root), record.id);
  mkdirSync(dir);
  const release = lock(dir);
  try {
    const run = openRun(host, dir, record, sandbox);
    run.folder.write('ticket', ticket);
    if (warning) run.emit({ type: 'warning', message: warning });
    return await executeRun(run, { resumed: false });
  } finally {
    release();
  }
}

const withTicket = (config: Config, ticket: Ticket): Config => ({
  ...config,
  checks: [...new Set([...config.checks, ...ticket.checks])],
  protect: [...config.protect, ...ticket.protect],
});
