import { realpathSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import { type BatchResult, runBatch } from '../../backlog/batch.ts';
import { BatchHistory } from '../../backlog/history.ts';
import { isDoneAndDelivered, statusOf, type TicketOutcome } from '../../backlog/outcome.ts';
import {
  batchFolder,
  writeBatchReports,
  writeBatchReportsNow,
} from '../../backlog/reports/write.ts';
import type { Shard } from '../../backlog/shard.ts';
import { gatherBacklog } from '../../backlog/sources/gather.ts';
import { detect } from '../../checks/detect/index.ts';
import { loadConfig } from '../../config/load.ts';
import { checkModels } from '../../config/roles.ts';
import { unlessMissing } from '../../files.ts';
import { findBase } from '../../git/refs.ts';
import { type Repository, withGracePeriod } from '../../git/repository.ts';
import { connectToOrigin, type GitHub } from '../../github/client.ts';
import { withTokenIdentity } from '../../github/runner/identity.ts';
import { replaceableReport, reportFailure } from '../../github/runner/workflow.ts';
import { StateStore } from '../../github/state/store.ts';
import { checkClis } from '../../models/clis/check.ts';
import { checkPhases } from '../../pipeline/check-phases.ts';
import { sharedLimits, withDeadline } from '../../pipeline/host.ts';
import { dollarsOf } from '../../record/spend.ts';
import { board } from '../../report/terminal/board.ts';
import { oneLine } from '../../text/clip.ts';
import { openHost } from '../host.ts';
import { interruptExitCode } from '../interrupts.ts';
import {
  budgetOption,
  type CommonOptions,
  examples,
  flagsOf,
  jsonOption,
  minutesOption,
  prOption,
  repoOption,
  repositoryOf,
  wholeNumber,
  withModelOptions,
} from '../options.ts';
import { printJson, stderr, stdout, warn } from '../output.ts';
import { jsonOf } from '../run-output.ts';

/** GitHub ends a hosted job after 360 minutes. */
const MINUTES_ON_A_RUNNER = 330;

interface Options extends CommonOptions {
  label?: string;
  base?: string;
  concurrency: number;
  modelCalls?: number;
  commands?: number;
  shard?: Shard;
  budget?: number;
  minutes?: number;
  retryFailed?: boolean;
  pr?: boolean;
}

export function define(command: Command): void {
  command
    .description(
      'Works through a backlog. Run again, it skips what is done and resumes what stopped.',
    )
    .argument(
      '[paths...]',
      'ticket files, folders of them, CSV or JSON exports, or - for standard input',
    )
    .option('--label <name>', 'also take the open GitHub issues with this label')
    .addOption(repoOption())
    .option('--base <ref>', 'the commit to start from (default: HEAD)')
    .option('--concurrency <n>', 'tickets at once', wholeNumber, 4)
    .option('--model-calls <n>', 'model calls at once (default: one per ticket)', wholeNumber)
    .option('--commands <n>', 'commands at once (default: one per core)', wholeNumber)
    .option('--shard <i/n>', 'take only part i of n', shard)
    .addOption(
      budgetOption('the most dollars for the whole batch; limits.usd still caps each ticket'),
    )
    .addOption(minutesOption())
    .option('--retry-failed', 'try again the tickets that failed or ran over their limit');
  withModelOptions(command)
    .addOption(prOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'harness batch backlog/ export.csv --budget 40',
        'gh issue list --json number,title,body,url | harness batch -',
        'harness batch --label nightly --shard 1/3 --pr',
      ),
    )
    .action((paths: string[], options: Options) =>
      batch(paths, options).catch((error) => reportFailure(process.env, error)),
    );
}

async function batch(paths: string[], options: Options): Promise<void> {
  const { env } = process;
  const checkout = await repositoryOf(options);
  // `--budget` caps the whole batch here, so it must not become each run's limit.
  const flags = { ...flagsOf(options), budget: undefined };
  const config = loadConfig(checkout, flags, env, detect);
  const github = githubFor(checkout, options);
  const warnings: string[] = [];
  let show = stderr.print;
  const warnAndRecord = (message: string) => {
    warnings.push(message);
    show(`warning: ${message}`);
  };
  const sources = {
    paths,
    checkout: checkout.root,
    input: process.stdin,
    github,
    bots: config.github.bots,
  };
  const backlog = await gatherBacklog({ ...options, ...sources, warn: warnAndRecord });
  checkPhases(config);
  checkModels(config, env);
  const baseRef = await findBase(checkout, options.base);
  const history = await BatchHistory.read(checkout.root, github);

  const repository = github ? await withTokenIdentity(checkout, github) : checkout;
  const minutes = options.minutes ?? (env.GITHUB_ACTIONS ? MINUTES_ON_A_RUNNER : undefined);
  const host = {
    ...withDeadline(openHost(repository, undefined, sharedLimits(options)), minutes),
    ticketPaths: paths.flatMap((each) => unlessMissing(() => realpathSync(each)) ?? []),
  };
  await checkClis(config, host);
  const { warning } = await host.cache.sandbox(config.sandbox);
  if (warning) warn(warning);

  const folder = batchFolder(repository.root);
  const report = replaceableReport(env);
  const totalsOf = ({ spend }: BatchResult) => ({ dir: folder.dir, usd: dollarsOf(spend) });
  const view = board(stderr, backlog.size);
  show = view.log;
  const result = await runBatch(backlog, {
    ...options,
    host,
    flags,
    limits: config.limits,
    baseRef,
    history,
    github,
    states:
      github && options.pr ? new StateStore(host, github, warnAndRecord, baseRef.base) : undefined,
    onEvent: (event, { label, identity }) => view.listen(event, label, identity),
    onOutcome: (outcome) => view.logOutcome(lineOf(outcome), outcome.entry.label),
    onInterrupt: (soFar) =>
      report(writeBatchReportsNow({ ...soFar, warnings }, folder), {
        status: 'failed',
        ...totalsOf(soFar),
      }),
  }).finally(view.close);

  const summary = await writeBatchReports(
    withGracePeriod(host.repository),
    baseRef.base,
    { ...result, warnings },
    folder,
  );
  const isDone = result.outcomes.every(isDoneAndDelivered);
  report(summary, { status: isDone ? 'done' : 'failed', ...totalsOf(result) });
  if (options.json) printJson({ runs: result.outcomes.map(asJson), ...totalsOf(result) });
  else stdout.print(`\n${summary}`);
  stderr.print(
    `The summary is in ${folder.path('summary.md')}, and with links to each report in index.html beside it.`,
  );
  process.exitCode = interruptExitCode() ?? (isDone ? 0 : 1);
}

/**
 * A GitHub client, if one is needed. An Actions runner keeps no runs between jobs, so there the
 * batch needs the pull requests to know which tickets are done.
 */
function githubFor(repository: Repository, { label, pr }: Options): GitHub | undefined {
  const { env } = process;
  const isRunner =
    env.GITHUB_ACTIONS && env.GITHUB_TOKEN && repository.settings.has('remote.origin.url');
  return label || pr || isRunner ? connectToOrigin(repository, env) : undefined;
}

const lineOf = (outcome: TicketOutcome): string =>
  `${statusOf(outcome)}: ${outcome.entry.label}: ${oneLine(detailOf(outcome), 160)}`;

function detailOf(outcome: TicketOutcome): string {
  if ('status' in outcome) return outcome.reason;
  const { record, delivery } = outcome;
  return delivery?.problem ?? record.reason ?? delivery?.pull?.url ?? record.branch;
}

const asJson = (outcome: TicketOutcome) => ({
  ticket: outcome.entry.label,
  ...('record' in outcome ? jsonOf(outcome) : { status: outcome.status, reason: outcome.reason }),
});

function shard(text: string): Shard {
  const [index = 0, of = 0] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : [];
  if (index >= 1 && index <= of) return { index, of };
  throw new InvalidArgumentError('Write I/N, with I from 1 to N, such as 2/3.');
}
