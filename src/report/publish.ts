import type { RunFolder } from '../record/folder.ts';
import type { RunRecord } from '../record/run-record.ts';
import { runPage } from './html/run-page.ts';
import { pullRequest } from './pull-request.ts';
import { storyOf } from './story.ts';

/** Writes a run's reports into its folder. */
export function publish(folder: RunFolder, record: RunRecord): void {
  const story = storyOf(folder, record);
  folder.writeText('pr.md', pullRequest(story));
  folder.writeText('report.html', runPage(story));
}
