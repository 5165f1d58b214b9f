import type { StoredRun } from '../record/runs.ts';
import { runPage } from './html/run-page.ts';
import { pullRequest } from './pull-request.ts';
import { readReportData } from './report-data.ts';

/** Writes a run's reports into its folder. */
export function writeRunReports(run: StoredRun): void {
  const report = readReportData(run);
  run.folder.writeText('pr.md', pullRequest(report, { staysLocal: true }));
  run.folder.writeText('report.html', runPage(report));
}
