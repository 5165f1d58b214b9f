import { realpathSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { CONFIG_PATH, unusedConfigs } from '../config/load.ts';
import { ConfigFile, Flags, ModelId, PHASES } from '../config/schema.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import { warn } from './output.ts';

export interface CommonOptions {
  repo?: string;
  json?: boolean;
}

export const repoOption = () =>
  new Option('--repo <dir>', 'the repository (default: the one you are in)');
export const jsonOption = () => new Option('--json', 'print one JSON object on standard output');
export const prOption = () =>
  new Option('--pr', 'push to origin and open a pull request; needs GITHUB_TOKEN');
export const builderOption = () =>
  new Option('--builder <provider:model>', 'the model that builds').argParser(model);
export const reviewerOption = () =>
  new Option('--reviewer <provider:model>', 'the model that verifies and reviews').argParser(model);
export const sameProviderOption = () =>
  new Option('--same-provider', 'let one provider do both, so that one key is enough');
export const budgetOption = (description: string) =>
  new Option('--budget <usd>', description).argParser(positiveNumber);
export const minutesOption = () =>
  new Option('--minutes <n>', 'stop the work after this long, and deliver what there is').argParser(
    positiveNumber,
  );
export const phaseOption = (flags: string, description: string) =>
  new Option(flags, description).choices(PHASES);

/** Adds the options that commands which start runs share: models, `--fresh` and the sandbox. */
export const withModelOptions = (command: Command): Command =>
  command
    .addOption(builderOption())
    .addOption(reviewerOption())
    .option('--fresh', "reuse neither a stored baseline nor a failed run's investigation")
    .addOption(sameProviderOption())
    .addOption(
      new Option('--sandbox <mode>', 'whether commands are sandboxed').choices(
        ConfigFile.shape.sandbox.unwrap().options,
      ),
    );

/** The end of a command's help. */
export const examples = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;

export const flagsOf = (options: unknown): Flags => Flags.parse(options);

/** Opens the repository, and warns of a config in the subfolder that the command starts from. */
export async function repositoryOf({ repo = process.cwd() }: CommonOptions): Promise<Repository> {
  const repository = await openRepository(repo, process.env);
  for (const file of unusedConfigs(repository.root, realpathSync(repo)))
    warn(
      `${file} is not used. Move its settings to ${CONFIG_PATH} at the root of the repository, where commands run too.`,
    );
  return repository;
}

export function positiveNumber(text: string): number {
  const value = Number(text.replace(/^\$/, ''));
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('Give a number above 0.');
}

export function wholeNumber(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

function model(text: string): string {
  if (ModelId.safeParse(text).success) return text;
  throw new InvalidArgumentError('Write provider:model, such as anthropic:claude-opus-5-5.');
}
