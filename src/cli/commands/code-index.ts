import path from 'node:path';
import { type Command, Option } from 'commander';
import { readConfigFile } from '../../config/load.ts';
import { UsageError } from '../../errors.ts';
import { isInside } from '../../files.ts';
import { commandEnvironment } from '../../process/environment.ts';
import { directShell } from '../../process/shell.ts';
import type { CodeIndex } from '../../symbols/code-index.ts';
import { answerQuery, KINDS, type Kind } from '../../symbols/queries/answer.ts';
import { MAP_TOKENS } from '../../symbols/queries/map.ts';
import { LanguageServers } from '../../symbols/servers/language-servers.ts';
import { plural } from '../../text/clip.ts';
import { openIndex } from '../../tools/symbols.ts';
import {
  type CommonOptions,
  examples,
  jsonOption,
  positiveNumber,
  repoOption,
  repositoryOf,
} from '../options.ts';
import { printJson, stderr, stdout } from '../output.ts';

interface Options extends CommonOptions {
  kind?: Kind;
  tokens: number;
  languageServers?: boolean;
}

export function define(command: Command): void {
  command
    .description(
      'Asks the code index about your checkout, as a model would. With no query, builds the index.',
    )
    .argument(
      '[query]',
      'a name, Owner.name or path#name; a file to outline; a folder or words for a map',
    )
    .addOption(new Option('--kind <kind>', 'what to find (default: definition)').choices(KINDS))
    .option('--tokens <count>', 'the size of a map', positiveNumber, MAP_TOKENS)
    .option(
      '--language-servers',
      "also ask the config's language servers, which then run unsandboxed in your checkout",
    )
    .addOption(repoOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'harness index Basket.total --kind callers',
        'harness index src/basket.js --kind outline',
        'harness index --kind map',
      ),
    )
    .action(ask);
}

async function ask(query: string | undefined, options: Options): Promise<void> {
  const { kind = 'definition', tokens, json } = options;
  const repository = await repositoryOf(options);
  const { root, git } = repository;
  const config = readConfigFile(repository);
  const index = openIndex(repository, { dir: root, git }, config);
  if (query === undefined && !options.kind) return build(index, options);
  if (query === undefined && kind !== 'map')
    throw new UsageError(`--kind ${kind} needs a query. Add --help for examples.`);

  const isRelativeToCwd = kind === 'outline' && isInside(root, process.cwd());
  const question = {
    kind,
    tokens,
    query: isRelativeToCwd ? path.resolve(query ?? '') : (query ?? '.'),
  };
  const env = commandEnvironment({ env: process.env, printedKeys: new Set() }, config);
  const shell = directShell({ cwd: root, env });
  const servers = options.languageServers ? new LanguageServers(index, shell, config) : undefined;
  const { text, found } = await answerQuery(index, { ...question, servers }).finally(shell.close);
  if (json) printJson({ found, text });
  else (found ? stdout : stderr).print(text);
  if (!found) process.exitCode = 1;
}

async function build(index: CodeIndex, { json }: Options): Promise<void> {
  const files = await index.files();
  const definitions = files.reduce((sum, file) => sum + file.definitions.length, 0);
  if (json) printJson({ files: files.length, definitions });
  else
    stdout.print(
      `The index holds ${plural(definitions, 'definition')} in ${plural(files.length, 'file')}.`,
    );
}
