import type { Command } from 'commander';
import { loadConfigWithoutCommands } from '../../config/load.ts';
import { learn } from '../../maintenance/learn.ts';
import { shortHash } from '../../report/format.ts';
import { withProgress } from '../host.ts';
import {
  budgetOption,
  builderOption,
  type CommonOptions,
  examples,
  flagsOf,
  jsonOption,
  repoOption,
  repositoryOf,
} from '../options.ts';
import { printJson, stderr } from '../output.ts';

export function define(command: Command): void {
  command
    .description(
      'Turns lessons that recur across runs into notes, merges duplicates and retires stale ones, on a branch for you to review.',
    )
    .addOption(repoOption())
    .addOption(builderOption())
    .addOption(budgetOption('the most dollars to spend'))
    .addOption(jsonOption())
    .addHelpText('after', examples('harness learn'))
    .action(action);
}

async function action(options: CommonOptions): Promise<void> {
  const repository = await repositoryOf(options);
  const config = loadConfigWithoutCommands(repository, flagsOf(options), process.env);
  const result = await withProgress(repository, (host) => learn(host, config));
  if (options.json)
    printJson('nothing' in result ? { written: [], removed: [], reason: result.nothing } : result);
  if ('nothing' in result) return stderr.print(result.nothing);
  const lines = [
    ...result.written.map((file) => `  wrote    ${file}`),
    ...result.removed.map((file) => `  removed  ${file}`),
  ];
  stderr.print(
    `On ${result.branch}:\n${lines.join('\n')}\nReview it with: git log --patch ${shortHash(result.base)}..${result.branch}`,
  );
}
