import path from 'node:path';
import type { Command } from 'commander';
import type { Phase } from '../config/schema.ts';
import { startRun } from '../pipeline/start.ts';
import { readTicket, readTicketFile } from '../ticket/read.ts';
import {
  budgetOption,
  type CommonOptions,
  example,
  flagsOf,
  jsonOption,
  phaseOption,
  repoOption,
  repositoryOf,
  withModelOptions,
} from './options.ts';
import { watch } from './watch.ts';

interface Options extends CommonOptions {
  base?: string;
  until?: Phase;
  replay?: string;
}

export function define(command: Command): void {
  command
    .description('Takes a ticket to a reviewed branch. Your checkout is not touched.')
    .argument('<ticket>', 'a Markdown or text file, or - for standard input')
    .addOption(repoOption())
    .option('--base <ref>', 'the commit to start from (default: HEAD)');
  withModelOptions(command)
    .addOption(budgetOption('the most dollars to spend'))
    .addOption(phaseOption('--until <phase>', 'pause after this phase'))
    .option('--replay <run-dir>', "feed a run's recorded replies back; needs no key")
    .addOption(jsonOption())
    .action(run);
  example(
    command,
    'harness run ticket.md --budget 5',
    'echo "Dates print in the wrong zone" | harness run - --until plan',
  );
}

async function run(source: string, options: Options): Promise<void> {
  const ticket = await (source === '-' ? readTicket(process.stdin, source) : readTicketFile(source));
  const { base, until } = options;
  const replay = options.replay && path.resolve(options.replay);
  await watch(await repositoryOf(options), options, (host) =>
    startRun(host, ticket, { flags: flagsOf(options), base, until, replay }),
  );
}
