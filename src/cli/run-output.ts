import type { Delivery } from '../github/deliver.ts';
import type { RunResult } from '../pipeline/execute.ts';
import { RunFolder } from '../record/folder.ts';
import type { Status } from '../record/run-record.ts';
import { readReportData } from '../report/report-data.ts';
import { harmless } from '../report/screen.ts';
import { summaryOf, verdictText } from '../report/verdict.ts';
import type { Interrupts } from './interrupts.ts';
import type { CommonOptions } from './options.ts';
import { printJson, stderr } from './output.ts';

const EXIT_CODES: Record<Status, number> = {
  done: 0,
  failed: 1,
  waiting: 3,
  stopped: 4,
  running: 4,
};

type Ended = RunResult & { delivery?: Delivery };

/** Shows a run's verdict, and sets the exit code. */
export function printResult(ended: Ended, options: CommonOptions, interrupts: Interrupts): void {
  const { record, dir, delivery: { pull, problem, compareUrl } = {} } = ended;
  const json = jsonOf(ended);
  stderr.print(
    `\n${verdictText(readReportData(new RunFolder(dir), record), stderr, options.repo)}`,
  );
  if (pull) stderr.print(`Pull request: ${pull.url}`);
  if (problem)
    stderr.print(
      harmless(
        `${problem}${compareUrl ? `\nOpen one by hand: ${compareUrl}` : ''}\nTo deliver it again: harness resume ${record.id} --pr`,
      ),
    );
  if (options.json) printJson(json);
  process.exitCode = (json.status === 'stopped' && interrupts.exitCode) || EXIT_CODES[json.status];
}

/** Work that is done but did not reach its pull request has stopped short: a resume delivers it. */
export function jsonOf({ record, dir, delivery }: Ended) {
  const isShort = record.status === 'done' && delivery?.problem !== undefined;
  const told = isShort
    ? { ...record, status: 'stopped' as const, reason: delivery.problem }
    : record;
  return { ...summaryOf(told, dir), pullRequest: delivery?.pull?.url };
}
