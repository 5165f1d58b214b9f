import path from 'node:path';
import type { Command } from 'commander';
import { commitsOf } from '../../record/progress.ts';
import { type ListedRun, listRuns } from '../../record/runs.ts';
import { cost } from '../../report/format.ts';
import { columns } from '../../report/screen.ts';
import { summaryOf } from '../../report/verdict.ts';
import { oneLine } from '../../text/clip.ts';
import { type CommonOptions, examples, jsonOption, repoOption, repositoryOf } from '../options.ts';
import { printJson, stderr, stdout } from '../output.ts';

export function define(command: Command): void {
  command
    .description('Lists the runs of this repository, newest first.')
    .addOption(repoOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('harness list'))
    .action(list);
}

async function list(options: CommonOptions): Promise<void> {
  const runs = listRuns((await repositoryOf(options)).root);
  if (options.json) printJson({ runs: runs.map(asJson) });
  else if (runs.length === 0)
    stderr.print('There are no runs here yet. Start one with: harness run TICKET');
  else
    stdout.print(
      columns([['RUN', 'STATUS', 'COMMITS', 'COST', 'TICKET'], ...runs.map(asRow)]).join('\n'),
    );
}

function asJson(run: ListedRun): object {
  const { dir } = run.folder;
  if ('problem' in run)
    return { id: path.basename(dir), status: 'unreadable', reason: run.problem, dir };
  return {
    ...summaryOf(run),
    title: run.record.title,
    createdAt: run.record.createdAt,
  };
}

function asRow(run: ListedRun): string[] {
  if ('problem' in run)
    return [
      path.basename(run.folder.dir),
      'unreadable',
      '',
      '',
      oneLine(run.problem.replace(`${run.folder.dir}/`, '')),
    ];
  const { id, status, machine, spend, title } = run.record;
  return [id, status, String(commitsOf(machine.progress).length), cost(spend), oneLine(title, 60)];
}
