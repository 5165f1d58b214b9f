// Makes a run's folder from what `origin` kept. That is data, which anyone who may push can write.
import fs from 'node:fs';
import path from 'node:path';
import { detect } from '../../checks/detect/index.ts';
import { loadConfig } from '../../config/load.ts';
import type { Flags } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import { exists } from '../../files.ts';
import { branchTip, moveBranch } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import type { Host } from '../../pipeline/host.ts';
import { checkHandoffs } from '../../pipeline/resume/hand-edits.ts';
import { checkSettings } from '../../pipeline/run/baseline.ts';
import { storeTicket } from '../../pipeline/run/ticket.ts';
import { withTicket } from '../../pipeline/start.ts';
import { RunFolder } from '../../record/folder.ts';
import { commitsOf } from '../../record/progress.ts';
import { FORMAT, headOf, type RunRecord } from '../../record/run-record.ts';
import { branchOf, ensureRunsDir, type StoredRun, tryOpenRun } from '../../record/runs.ts';
import { dollarsOf } from '../../record/spend.ts';
import { digest } from '../../text/digest.ts';
import { ticketIdentity } from '../../ticket/identity.ts';
import type { ReadTicket } from '../../ticket/ticket.ts';
import { KEPT_FILE, type SavedRun } from './saved-run.ts';

/** This machine's own copy of a saved run, unless another machine has gone further with it. */
export function localCopy({ repository }: Host, { record }: SavedRun): StoredRun | undefined {
  const folder = new RunFolder(path.join(ensureRunsDir(repository.root), record.id));
  const run = folder.has('run.json') && tryOpenRun(folder);
  return run && 'record' in run && run.record.updatedAt >= record.updatedAt ? run : undefined;
}

/** The config comes from the checkout, and the ticket from its source. Throws a `UsageError` on damage. */
export async function restore(
  host: Host,
  saved: SavedRun,
  ticket: ReadTicket,
  flags: Flags,
): Promise<StoredRun> {
  const { repository } = host;
  const record = recordFrom(host, saved, ticket, flags);
  await checkCommits(repository, record);

  const runs = ensureRunsDir(repository.root);
  const scratch = fs.mkdtempSync(path.join(runs, '.restoring-'));
  const draft = new RunFolder(path.join(scratch, record.id));
  const folder = new RunFolder(path.join(runs, record.id));
  try {
    for (const [name, text] of Object.entries(saved.files)) draft.writeText(name, text);
    storeTicket(draft, ticket, repository.root);
    if (saved.checkedWith !== digest(checkSettings(record.config))) {
      draft.archive('baseline');
      record.verifiedAgainst = undefined;
      // Work that is not yet delivered has to pass the checks as they now are.
      if (record.status === 'done') record.status = 'stopped';
    }
    // Reading a file validates it.
    for (const name of [
      'baseline',
      'checks',
      'rounds',
      'first-spec',
      'first-plan',
      'model-written',
    ] as const)
      draft.find(name);
    await checkHandoffs(repository, draft, record, record.machine);
    draft.write('run', record);
    host.writeReports({ folder: draft, record });
    if (exists(folder.dir)) fs.renameSync(folder.dir, draft.path('older-copy'));
    fs.renameSync(draft.dir, folder.dir);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
  await moveBranch(
    repository,
    record.branch,
    headOf(record),
    await branchTip(repository, record.branch),
  );
  return { folder, record };
}

function recordFrom(
  { repository, env }: Host,
  saved: SavedRun,
  ticket: ReadTicket,
  given: Flags,
): RunRecord {
  const { id, status, spend, machine, base } = saved.record;
  const { usd } = loadConfig(repository, given, env, detect).limits;
  // A person may have granted more than the limit. Whatever is stored, one job spends no more than that.
  const granted = Math.min(saved.budget ?? 0, dollarsOf(spend) + usd);
  const flags = granted > usd ? { ...given, budget: granted } : given;
  return {
    ...saved.record,
    format: FORMAT,
    ticket: ticketIdentity(ticket, repository.root),
    status: status === 'running' ? 'stopped' : status,
    branch: branchOf(id),
    tip: commitsOf(machine.progress).at(-1) ?? base,
    flags,
    config: withTicket(loadConfig(repository, flags, env, detect), ticket),
    vitals: {},
  };
}

async function checkCommits({ git }: Repository, record: RunRecord): Promise<void> {
  const { finished } = record.machine.progress;
  const commits = commitsOf({ finished });
  const paths = finished.flatMap(({ id, diff, proof }) =>
    [`tasks/${id}/review-1.json`, diff ?? [], proof?.file ?? []].flat(),
  );
  if (!paths.every((name) => KEPT_FILE.test(name)))
    throw new UsageError("it names a file outside the run's folder");
  const listed =
    commits.every((commit) => /^[0-9a-f]{40,64}$/.test(commit)) &&
    (await git
      .text([
        'rev-list',
        '--first-parent',
        `--max-count=${commits.length + 1}`,
        headOf(record),
        '--',
      ])
      .catch(() => ''));
  if (listed !== [record.base, ...commits].reverse().join('\n'))
    throw new UsageError('its commits are missing, or are not the ones that it lists');
}
