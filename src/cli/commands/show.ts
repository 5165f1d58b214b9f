import type { Command } from 'commander';
import { currentRecord, findRun } from '../../record/runs.ts';
import { readReportData } from '../../report/report-data.ts';
import { summaryOf, verdictText } from '../../report/verdict.ts';
import { oneLine } from '../../text/clip.ts';
import { type CommonOptions, examples, jsonOption, repoOption, repositoryOf } from '../options.ts';
import { printJson, stdout } from '../output.ts';

export function define(command: Command): void {
  command
    .description("Shows a run's verdict, commits, tasks and criteria.")
    .argument('[run]', 'its id, or a unique part of it (default: the latest run)')
    .addOption(repoOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('harness show basket-total'))
    .action(show);
}

async function show(name: string | undefined, options: CommonOptions): Promise<void> {
  const folder = findRun((await repositoryOf(options)).root, name);
  const record = currentRecord(folder);
  if (options.json) return printJson(summaryOf({ folder, record }));

  const { plan, tasks, criteria } = readReportData({ folder, record });
  const line = (mark: string, id: string, text: string) =>
    `  ${mark.padEnd(9)}${id}: ${oneLine(text, 100)}`;
  const taskLines = (plan?.tasks ?? []).map(({ id, title }) =>
    line(tasks.some((task) => task.id === id) ? 'finished' : 'to do', id, title),
  );
  const criterionLines = criteria.map(({ id, text, verdict }) =>
    line(verdict ? metOrNot(verdict.met) : 'open', id, text),
  );
  stdout.printPainted(
    `Run ${record.id}, at ${record.machine.step}\n${verdictText({ folder, record }, stdout, options.repo)}`,
  );
  if (taskLines.length > 0) stdout.print(['Tasks', ...taskLines].join('\n'));
  if (criterionLines.length > 0) stdout.print(['Criteria', ...criterionLines].join('\n'));
}

const metOrNot = (met: boolean): string => (met ? 'met' : 'not met');
