import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import type { Phase } from '../../config/schema.ts';
import type { TicketWithAnswers } from '../../github/issues.ts';
import { startRun } from '../../pipeline/start.ts';
import { issueNamedBy } from '../../ticket/identity.ts';
import { readTicket, readTicketFile } from '../../ticket/read.ts';
import { withProgress } from '../host.ts';
import {
  budgetOption,
  type CommonOptions,
  examples,
  flagsOf,
  jsonOption,
  phaseOption,
  prOption,
  repoOption,
  repositoryOf,
  withModelOptions,
} from '../options.ts';
import { preparePullRequest } from '../pull-request.ts';
import { printResult } from '../run-output.ts';

interface Options extends CommonOptions {
  base?: string;
  until?: Phase;
  replay?: string;
  pr?: boolean;
}

export function define(command: Command): void {
  command
    .description('Takes a ticket to a reviewed branch. Your checkout is not touched.')
    .argument(
      '<ticket>',
      'a Markdown or text file, - for standard input, an issue URL or owner/repo#12',
    )
    .addOption(repoOption())
    .option('--base <ref>', 'the commit to start from (default: HEAD)');
  withModelOptions(command)
    .addOption(budgetOption('the most dollars to spend'))
    .addOption(phaseOption('--until <phase>', 'pause after this phase'))
    .option('--replay <run-dir>', "feed a run's recorded replies back; needs no key")
    .addOption(prOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'harness run ticket.md --budget 5',
        'harness run acme/shop#12 --pr',
        'echo "Dates print in the wrong zone" | harness run - --until plan',
      ),
    )
    .action(run);
}

async function run(source: string, options: Options): Promise<void> {
  const { ticket, answers } = await loadTicket(source);
  const repository = await repositoryOf(options);
  const { base, until, pr } = options;
  const deliver = await preparePullRequest(repository, ticket, pr);
  const replay = options.replay && path.resolve(options.replay);
  const start = { flags: flagsOf(options), base, until, replay, answers };
  const result = await withProgress(repository, async (host) =>
    deliver(host, await startRun(host, ticket, start)),
  );
  printResult(result, options);
}

async function loadTicket(source: string): Promise<TicketWithAnswers> {
  const issue = existsSync(source) ? undefined : issueNamedBy(source);
  if (issue) return (await import('../../github/issues.ts')).fetchIssue(issue, process.env);
  return {
    ticket: await (source === '-' ? readTicket(process.stdin, source) : readTicketFile(source)),
    answers: [],
  };
}
