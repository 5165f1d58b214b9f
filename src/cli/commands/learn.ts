import type { Command } from 'commander';
import { loadConfigWithoutCommands } from '../../config/load.ts';
import { learn } from '../../maintenance/learn.ts';
import { short } from '../../report/figures.ts';
import { harmless } from '../../report/screen.ts';
import { withProgress } from '../host.ts';
import {
  budgetOption,
  builderOption,
  type CommonOptions,
  example,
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
    .action(action);
  example(command, 'harness learn');
}

async function action(options: CommonOptions): Promise<void> {
  const repository = await repositoryOf(options);
  const config = loadConfigWithoutCommands(repository.root, flagsOf(options), process.env);
  const { value } = await withProgress(repository, (host) => learn(host, config));
  if (options.json)
    printJson('nothing' in value ? { written: [], removed: [], reason: value.nothing } : value);
  if ('nothing' in value) return stderr.print(value.nothing);
  const lines = [
    ...value.written.map((file) => `  wrote    ${file}`),
    ...value.removed.map((file) => `  removed  ${file}`),
  ];
  stderr.print(
    harmless(
      `On ${value.branch}:\n${lines.join('\n')}\nReview it with: git log --patch ${short(value.base)}..${value.branch}`,
    ),
  );
}
