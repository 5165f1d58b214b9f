import type { RunFolder } from '../record/folder.ts';
import type { RunRecord } from '../record/run-record.ts';
import { runPage } from './html/run-page.ts';
import { pullRequest } from './pull-request.ts';
import { readReportData } from './report-data.ts';

/** Writes a run's reports into its folder. */
export function writeRunReports(folder: RunFolder, record: RunRecord): void {
  const report = readReportData(folder, record);
  folder.writeText('pr.md', pullRequest(report));
  folder.writeText('report.html', runPage(report));
}
