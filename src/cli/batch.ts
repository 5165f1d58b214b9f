import { existsSync } from 'node:fs';
import path from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { Batch } from '../backlog/batch.ts';
import { conflictsBetween } from '../backlog/conflicts.ts';
import { type Entry, isSettled, type Outcome, statusOf } from '../backlog/entry.ts';
import { entriesAt } from '../backlog/files.ts';
import { labelledEntries } from '../backlog/issues.ts';
import { inShard, link, type Shard } from '../backlog/order.ts';
import { Past } from '../backlog/past.ts';
import { batchSummary } from '../backlog/summary.ts';
import { loadConfig } from '../config/load.ts';
import { checkModels } from '../config/roles.ts';
import type { Config } from '../config/schema.ts';
import { Mistake } from '../errors.ts';
import { trustIn } from '../github/access.ts';
import { connectToOrigin, type GitHub } from '../github/client.ts';
import { reportToWorkflow } from '../github/workflow.ts';
import { Traffic } from '../models/traffic.ts';
import { createHost } from '../pipeline/host.ts';
import { checkPhases } from '../pipeline/start.ts';
import { RunFolder } from '../record/folder.ts';
import { ensureRunsDir, nameRun } from '../record/runs.ts';
import { board } from '../report/board.ts';
import { publish } from '../report/publish.ts';
import { oneLine } from '../text/clip.ts';
import { findBase } from '../workspace/repository.ts';
import { catchInterrupts } from './interrupts.ts';
import {
  budgetOption,
  type CommonOptions,
  example,
  flagsOf,
  jsonOption,
  prOption,
  repoOption,
  repositoryOf,
  wholeNumber,
  withModelOptions,
} from './options.ts';
import { printJson, stderr, stdout } from './output.ts';
import { jsonOf } from './watch.ts';

interface Options extends CommonOptions {
  label?: string;
  base?: string;
  concurrency: number;
  modelCalls?: number;
  commands?: number;
  shard?: Shard;
  budget?: number;
  retryFailed?: boolean;
  pr?: boolean;
}

export function define(command: Command): void {
  command
    .description('Works through a backlog. Run again, it skips what is done and resumes what stopped.')
    .argument('[paths...]', 'ticket files, folders of them, or CSV exports')
    .option('--label <name>', 'also take the open GitHub issues with this label')
    .addOption(repoOption())
    .option('--base <ref>', 'the commit to start from (default: HEAD)')
    .option('--concurrency <n>', 'tickets at once', wholeNumber, 4)
    .option('--model-calls <n>', 'model calls at once (default: one per ticket)', wholeNumber)
    .option('--commands <n>', 'commands at once (default: one per core)', wholeNumber)
    .option('--shard <i/n>', 'take only part i of n', shard)
    .addOption(budgetOption('the most dollars for the whole batch; limits.usd still caps each ticket'))
    .option('--retry-failed', 'try failed tickets again though they have not changed');
  withModelOptions(command).addOption(prOption()).addOption(jsonOption()).action(batch);
  example(command, 'harness batch backlog/ export.csv --budget 40', 'harness batch --label nightly --shard 1/3 --pr');
}

async function batch(paths: string[], options: Options): Promise<void> {
  const { env } = process;
  const repository = await repositoryOf(options);
  const flags = { ...flagsOf(options), budget: undefined };
  const config = loadConfig(repository.root, flags, env);
  const readsPulls = env.GITHUB_ACTIONS && env.GITHUB_TOKEN && repository.settings.has('remote.origin.url');
  const github = options.label || options.pr || readsPulls ? connectToOrigin(repository, env) : undefined;
  const links = link(await gather(paths, options, config, github));
  const entries = options.shard ? inShard(links, options.shard) : [...links.keys()];
  checkPhases(config);
  checkModels(config, env);
  const [foundation, past] = await Promise.all([
    findBase(repository, options.base),
    Past.read(repository.root, github),
  ]);

  const interrupts = catchInterrupts();
  const view = board(stderr, entries.length);
  const limits = { traffic: new Traffic(options.modelCalls), commands: options.commands };
  const host = createHost({ repository, env, signal: interrupts.signal, listen: view.listen, publish, ...limits });
  const onOutcome = (outcome: Outcome) => view.ended(lineOf(outcome));
  const night = new Batch(links, { ...options, host, flags, foundation, past, github, onOutcome });
  const outcomes = await host
    .sandbox(config.sandbox)
    .then(({ warning }) => warning && stderr.print(`warning: ${warning}`))
    .then(() => night.run(entries))
    .finally(view.close);

  const conflicts = await conflictsBetween(repository, await night.unmerged());
  const summary = batchSummary(outcomes, conflicts, night.usd);
  const folder = new RunFolder(path.join(ensureRunsDir(repository.root), nameRun('batch').id));
  folder.writeText('summary.md', summary);
  const isDone = outcomes.every(isSettled);
  reportToWorkflow(env, summary, { status: isDone ? 'done' : 'failed', dir: folder.dir, usd: night.usd });
  if (options.json) printJson({ runs: outcomes.map(asJson), dir: folder.dir, usd: night.usd });
  else stdout.print(`\n${summary}`);
  stderr.print(`The summary is in ${folder.path('summary.md')}`);
  process.exitCode = interrupts.exitCode ?? (isDone ? 0 : 1);
}

async function gather(
  paths: string[],
  { label }: Options,
  config: Config,
  github: GitHub | undefined,
): Promise<Entry[]> {
  if (!label && paths.length === 0) throw new Mistake('Name ticket files, folders or CSV exports, or give --label.');
  if (!label && !paths.some((each) => existsSync(each)))
    throw new Mistake(`There is nothing at ${paths.join(', ')}. Check the path.`);
  const issues = label && github ? await labelledEntries(github, trustIn(github, config.github.bots), label) : [];
  return [...(await entriesAt(paths)), ...issues];
}

function lineOf(outcome: Outcome): string {
  const detail =
    'record' in outcome
      ? (outcome.delivery?.problem ?? outcome.record.reason ?? outcome.delivery?.pull?.url ?? outcome.record.branch)
      : outcome.reason;
  return `${statusOf(outcome)}: ${outcome.entry.label}: ${oneLine(detail, 160)}`;
}

const asJson = (outcome: Outcome) => ({
  ticket: outcome.entry.label,
  ...('record' in outcome ? jsonOf(outcome) : { status: outcome.status, reason: outcome.reason }),
});

function shard(text: string): Shard {
  const [index = 0, of = 0] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : [];
  if (index >= 1 && index <= of) return { index, of };
  throw new InvalidArgumentError('Write I/N, with I from 1 to N, such as 2/3.');
}
