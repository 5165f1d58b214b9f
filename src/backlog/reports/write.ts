import path from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { RunFolder } from '../../record/folder.ts';
import { headOf } from '../../record/run-record.ts';
import { ensureRunsDir, nameRun } from '../../record/runs.ts';
import type { BatchResult } from '../batch.ts';
import { finishedWork, needsNoChange, type TicketOutcome } from '../outcome.ts';
import { conflictsBetween } from './conflicts.ts';
import { indexPage } from './index-page.ts';
import { type BatchReportData, batchSummary } from './summary.ts';

type Batch = BatchResult & Pick<BatchReportData, 'warnings'>;

/** A new folder beside the runs. */
export const batchFolder = (checkout: string): RunFolder =>
  new RunFolder(path.join(ensureRunsDir(checkout), nameRun('batch').id));

/** Writes a batch's `summary.md` and `index.html`, and returns the summary. */
export async function writeBatchReports(
  repository: Repository,
  base: string,
  batch: Batch,
  folder: RunFolder,
): Promise<string> {
  const unmerged = await unmergedOf(repository, base, batch.outcomes);
  const records = unmerged.flatMap((outcome) => finishedWork(outcome)?.run?.record ?? []);
  const branches = records.map((record) => ({ ...record, head: headOf(record) }));
  return writePages(folder, {
    ...batch,
    unmerged,
    conflicts: await conflictsBetween(repository, branches),
  });
}

/**
 * Writes both pages at once, without asking git, for a process that may be killed at any moment.
 */
export function writeBatchReportsNow(batch: Batch, folder: RunFolder): string {
  const unmerged = batch.outcomes.filter((each) => 'record' in each && !needsNoChange(each));
  return writePages(folder, { ...batch, unmerged, conflicts: { found: [] } });
}

function writePages(folder: RunFolder, data: BatchReportData): string {
  const summary = batchSummary(data);
  folder.writeText('summary.md', summary);
  folder.writeText('index.html', indexPage(data));
  return summary;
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
