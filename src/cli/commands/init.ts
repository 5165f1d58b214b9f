import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { assetPath } from '../../assets.ts';
import { detect } from '../../checks/detect/index.ts';
import { askHint, hasConfig, SCHEMA_FILE, starterConfig } from '../../checks/starter-config.ts';
import { CONFIG_PATH, loadConfigWithoutCommands } from '../../config/load.ts';
import type { Detected } from '../../config/schema.ts';
import { codeOf, UsageError } from '../../errors.ts';
import type { Repository } from '../../git/repository.ts';
import {
  budgetOption,
  builderOption,
  type CommonOptions,
  examples,
  flagsOf,
  repoOption,
  repositoryOf,
} from '../options.ts';
import { stderr } from '../output.ts';

interface InitOptions extends CommonOptions {
  github?: boolean;
  ask?: boolean;
  builder?: string;
  budget?: number;
}

export function define(command: Command): void {
  command
    .description('Writes a short config from what it detects. It never overwrites a file.')
    .option('--github', 'also write workflows for labelled issues and a nightly batch')
    .option('--ask', 'have the builder propose setup and checks from your CI files, and try them')
    .addOption(builderOption())
    .addOption(budgetOption('the most dollars that --ask may spend'))
    .addOption(repoOption())
    .addHelpText('after', examples('harness init --github', 'harness init --ask --budget 1'))
    .action(init);
}

async function init(options: InitOptions): Promise<void> {
  if (!options.ask && (options.builder || options.budget))
    throw new UsageError('--builder and --budget are for --ask. Add it, or leave them out.');
  const repository = await repositoryOf(options);
  const isNew = !hasConfig(repository);
  const commands = options.ask ? await ask(repository, options) : detect(repository.root);
  const shipped = (name: string) => fs.readFileSync(assetPath(name), 'utf8');
  const workflows = options.github ? fs.readdirSync(assetPath('examples/workflows')) : [];
  const files = [
    [CONFIG_PATH, starterConfig(commands, { isTried: options.ask })],
    [`.harness/${SCHEMA_FILE}`, shipped(SCHEMA_FILE)],
    ...workflows.map(
      (name) => [`.github/workflows/${name}`, shipped(`examples/workflows/${name}`)] as const,
    ),
  ] as const;
  for (const [name, content] of files) {
    const isWritten =
      !repository.leftOut().has(name) && create(path.join(repository.root, name), content);
    stderr.print(isWritten ? `Wrote ${name}` : `Kept ${name}, which exists`);
  }
  if (isNew && commands.checks.length === 0)
    stderr.print(`No checks were detected. ${askHint(repository)}`);
  if (options.github)
    stderr.print(
      "In the workflows, replace OWNER with the action's owner. Add the two API keys as repository secrets.",
    );
  stderr.print('Next: harness doctor');
}

async function ask(repository: Repository, options: InitOptions): Promise<Detected> {
  if (hasConfig(repository))
    throw new UsageError(
      `There is a config already, and it is never overwritten. No model was called. ${askHint(repository)}`,
    );
  const config = loadConfigWithoutCommands(repository, flagsOf(options), process.env);
  // Loaded only here, so that a plain `init` does not wait for the whole pipeline.
  const { withProgress } = await import('../host.ts');
  const { proposeConfig } = await import('../../maintenance/propose-config.ts');
  const commands = await withProgress(repository, (host) => proposeConfig(host, config));

  stderr.print('A model chose these commands, and they ran. Read them before you commit them.');
  return commands;
}

function create(file: string, content: string): boolean {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  try {
    fs.writeFileSync(file, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}
