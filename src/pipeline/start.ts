import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { detect } from '../checks/detect/index.ts';
import { loadConfig } from '../config/load.ts';
import { checkModels } from '../config/roles.ts';
import type { Config, Flags, Phase } from '../config/schema.ts';
import { redactorFor } from '../config/secrets.ts';
import { findBase } from '../git/refs.ts';
import { withoutPrivate } from '../knowledge/privacy.ts';
import { checkClis } from '../models/clis/check.ts';
import { checkRecording } from '../models/replay.ts';
import { withLock } from '../record/lock.ts';
import type { RunRecord } from '../record/run-record.ts';
import { ensureRunsDir, nameRun, newRecord, type StoredRun } from '../record/runs.ts';
import { ticketIdentity } from '../ticket/identity.ts';
import type { ReadTicket, Ticket } from '../ticket/ticket.ts';
import { checkPhases } from './check-phases.ts';
import { executeRun } from './execute.ts';
import type { Host } from './host.ts';
import { openRun, timeLimited } from './run/run.ts';
import { storeTicket } from './run/ticket.ts';

export interface StartOptions {
  flags: Flags;
  base?: string;
  /** A base that is already resolved. Overrides `base`. */
  from?: Pick<RunRecord, 'base' | 'baseBranch'>;
  answers?: RunRecord['answers'];
  until?: Phase;
  replay?: string;
}

/**
 * Starts a run. If it cannot start, this throws a `UsageError` before any model is called, and
 * leaves nothing behind.
 */
export async function startRun(
  host: Host,
  ticket: ReadTicket,
  options: StartOptions,
): Promise<StoredRun> {
  const { flags, until, replay, answers = [] } = options;
  const { repository, env } = host;
  const config = withTicket(loadConfig(repository, flags, env, detect), ticket);
  checkPhases(config);
  if (replay) checkRecording(replay);
  const from = options.from ?? (await findBase(timeLimited(host, config), options.base));
  if (!replay) {
    checkModels(config, env);
    await checkClis(config, host);
  }
  const sandboxChoice = await host.cache.sandbox(config.sandbox);

  const name = redactorFor(host, config)(withoutPrivate(`${ticket.id ?? ''} ${ticket.title}`));
  const record = newRecord({
    ...nameRun(name),
    title: ticket.title,
    ticket: ticketIdentity(ticket, repository.root),
    ...from,
    flags,
    config,
    until,
    replay,
    answers,
  });
  const dir = path.join(ensureRunsDir(repository.root), record.id);
  mkdirSync(dir);
  return withLock(dir, async () => {
    const run = openRun(host, dir, record, sandboxChoice);
    storeTicket(run.folder, ticket, repository.root);
    return executeRun(run, { resumed: false });
  });
}

/** A ticket's own `checks` and `protect` hold on top of the config's. */
export const withTicket = (config: Config, ticket: Ticket): Config => ({
  ...config,
  checks: [...new Set([...config.checks, ...ticket.checks])],
  protect: [...config.protect, ...ticket.protect.filter((glob) => !config.protect.includes(glob))],
});
