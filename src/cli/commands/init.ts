import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { assetPath } from '../../assets.ts';
import { detect } from '../../checks/detect/index.ts';
import { SCHEMA_FILE, starterConfig } from '../../checks/starter-config.ts';
import { CONFIG_PATH } from '../../config/load.ts';
import { codeOf } from '../../errors.ts';
import { type CommonOptions, examples, repoOption, repositoryOf } from '../options.ts';
import { stderr } from '../output.ts';

export function define(command: Command): void {
  command
    .description('Writes a short config from what it detects. It never overwrites a file.')
    .option('--github', 'also write workflows for labelled issues and a nightly batch')
    .addOption(repoOption())
    .addHelpText('after', examples('harness init --github'))
    .action(init);
}

async function init(options: CommonOptions & { github?: boolean }): Promise<void> {
  const { root } = await repositoryOf(options);
  const shipped = (name: string) => fs.readFileSync(assetPath(name), 'utf8');
  const workflows = options.github ? fs.readdirSync(assetPath('examples/workflows')) : [];
  const files = [
    [CONFIG_PATH, starterConfig(detect(root))],
    [`.harness/${SCHEMA_FILE}`, shipped(SCHEMA_FILE)],
    ...workflows.map(
      (name) => [`.github/workflows/${name}`, shipped(`examples/workflows/${name}`)] as const,
    ),
  ] as const;
  for (const [name, content] of files)
    stderr.print(
      create(path.join(root, name), content) ? `Wrote ${name}` : `Kept ${name}, which exists`,
    );
  if (options.github)
    stderr.print(
      "In the workflows, replace OWNER with the action's owner. Add the two API keys as repository secrets.",
    );
  stderr.print('Next: harness doctor');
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
