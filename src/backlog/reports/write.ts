import path from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { RunFolder } from '../../record/folder.ts';
import { headOf } from '../../record/run-record.ts';
import { ensureRunsDir, nameRun } from '../../record/runs.ts';
import type { BatchResult } from '../batch.ts';
import { finishedWork, type TicketOutcome } from '../outcome.ts';
import { conflictsBetween } from './conflicts.ts';
import { indexPage } from './index-page.ts';
import { type BatchReportData, batchSummary } from './summary.ts';

/** Writes a batch's `summary.md` and `index.html` to a new folder beside the runs. */
export async function writeBatchReports(
  repository: Repository,
  base: string,
  batch: BatchResult,
): Promise<{ folder: RunFolder; summary: string }> {
  const unmerged = await unmergedOf(repository, base, batch.outcomes);
  const records = unmerged.flatMap((outcome) => finishedWork(outcome)?.run?.record ?? []);
  const branches = records.map((record) => ({ ...record, head: headOf(record) }));
  const data: BatchReportData = {
    ...batch,
    unmerged,
    conflicts: await conflictsBetween(repository, branches),
  };

  const folder = new RunFolder(path.join(ensureRunsDir(repository.root), nameRun('batch').id));
  const summary = batchSummary(data);
  folder.writeText('summary.md', summary);
  folder.writeText('index.html', indexPage(data));
  return { folder, summary };
}

async function unmergedOf(
  { git }: Repository,
  base: string,
  outcomes: TicketOutcome[],
): Promise<TicketOutcome[]> {
  const query = [
    'for-each-ref',
    '--format=%(refname:lstrip=2)',
    `--no-merged=${base}`,
    'refs/heads/harness',
  ];
  const branches = new Set((await git.text(query)).split('\n'));
  return outcomes.filter((outcome) => {
    const { run, pull } = finishedWork(outcome) ?? {};
    return pull ? pull.state === 'open' : run && branches.has(run.record.branch);
  });
}
