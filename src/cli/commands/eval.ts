import path from 'node:path';
import type { Command } from 'commander';
import { parseConfigFile } from '../../config/load.ts';
import { UsageError } from '../../errors.ts';
import { evaluate } from '../../eval/evaluate.ts';
import { type Instance, readInstances } from '../../eval/instances.ts';
import { isSolved } from '../../eval/result-store.ts';
import { resultLine, tally, tallyText } from '../../eval/tally.ts';
import { board } from '../../report/terminal/board.ts';
import { catchInterrupts, interruptExitCode } from '../interrupts.ts';
import {
  budgetOption,
  examples,
  flagsOf,
  jsonOption,
  wholeNumber,
  withModelOptions,
} from '../options.ts';
import { printJson, stderr, stdout, warn } from '../output.ts';

interface Options {
  repos: string;
  out: string;
  config?: string;
  judge?: string;
  singleContext?: boolean;
  only?: string;
  concurrency: number;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description(
      'Runs SWE-bench-format instances and writes their predictions. Run again, it goes on.',
    )
    .argument(
      '<instances>',
      'a JSONL file with instance_id, repo, base_commit and problem_statement',
    )
    .requiredOption('--repos <dir>', 'the folder of your clones, which are only read')
    .option('--out <dir>', 'where predictions.jsonl and the evidence go', 'harness-eval')
    .option('--config <file>', "one config for all instances (default: each clone's own)")
    .option('--judge <command>', 'runs in a checkout with the patch applied; exit 0 means solved')
    .option('--single-context', 'the same model and tools as one plain loop, to compare with')
    .option('--only <ids>', 'take only these instances, separated by commas')
    .option('--concurrency <n>', 'instances at once', wholeNumber, 4)
    .addOption(budgetOption('the most dollars for each instance'));
  withModelOptions(command)
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'harness eval lite.jsonl --repos ~/clones --config eval.yaml --budget 3',
        'harness eval lite.jsonl --repos ~/clones --single-context --out plain --judge ~/bin/judge',
      ),
    )
    .action(action);
}

async function action(file: string, options: Options): Promise<void> {
  const { judge } = options;
  const { instances: all, problems } = readInstances(file);
  const instances = options.only === undefined ? all : pick(all, options.only);
  for (const problem of problems) warn(`${file}: ${problem}`);
  const sharedConfig = options.config ? parseConfigFile('.', options.config) : undefined;

  const view = board(stderr, instances.length);
  const { results, predictions } = await evaluate(instances, {
    source: path.resolve(file),
    repos: path.resolve(options.repos),
    out: path.resolve(options.out),
    sharedConfig,
    judge,
    singleContext: options.singleContext ?? false,
    concurrency: options.concurrency,
    flags: flagsOf(options),
    env: process.env,
    signal: catchInterrupts(),
    onEvent: view.listen,
    onResult: (result) => view.logOutcome(resultLine(result, judge), result.id),
  }).finally(view.close);

  const counts = tally(instances.length, results, judge);
  const listed = results.map((each) => ({
    id: each.id,
    status: each.status,
    reason: each.reason,
    solved: isSolved(each, judge),
  }));
  if (options.json) printJson({ ...counts, predictions, results: listed, invalid: problems });
  else stdout.print(`\n${tallyText(instances.length, results, judge)}`);
  const hasMore = counts.unfinished > 0 || Boolean(counts.unjudged);
  stderr.print(
    `The predictions are in ${predictions}${hasMore ? '\nRun the same command again to go on.' : ''}`,
  );
  process.exitCode = interruptExitCode() ?? (hasMore || problems.length > 0 ? 1 : 0);
}

function pick(instances: Instance[], list: string): Instance[] {
  const ids = list.split(',').map((id) => id.trim());
  const unknown = ids.find((wanted) => !instances.some(({ id }) => id === wanted));
  if (unknown !== undefined)
    throw new UsageError(`--only names "${unknown}", which is not one of the instances.`);
  return instances.filter(({ id }) => ids.includes(id));
}
