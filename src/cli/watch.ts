import type { Result } from '../pipeline/drive.ts';
import { createHost, type Host } from '../pipeline/host.ts';
import { RunFolder } from '../record/folder.ts';
import type { Status } from '../record/run-record.ts';
import { progressView } from '../report/progress.ts';
import { publish } from '../report/publish.ts';
import { storyOf } from '../report/story.ts';
import { summaryOf, verdictText } from '../report/verdict.ts';
import type { Repository } from '../workspace/repository.ts';
import { catchInterrupts } from './interrupts.ts';
import type { CommonOptions } from './options.ts';
import { printJson, stderr } from './output.ts';

const EXIT_CODES: Record<Status, number> = { done: 0, failed: 1, waiting: 3, stopped: 4, running: 4 };

/** Shows one run's progress, then its verdict, and sets the exit code. */
export async function watch(
  repository: Repository,
  options: CommonOptions,
  work: (host: Host) => Promise<Result>,
): Promise<Result> {
  const interrupts = catchInterrupts();
  const view = progressView(stderr);
  const host = createHost({ repository, env: process.env, signal: interrupts.signal, listen: view.listen, publish });
  const { record, dir } = await work(host).finally(view.close);

  stderr.print(`\n${verdictText(storyOf(new RunFolder(dir), record), stderr, options.repo)}`);
  if (options.json) printJson(summaryOf(record, dir));
  process.exitCode = (record.status === 'stopped' && interrupts.exitCode) || EXIT_CODES[record.status];
  return { record, dir };
}
