import type { Command } from 'commander';
import { UsageError } from '../../errors.ts';
import { spawnGroup } from '../../process/spawn.ts';
import { currentRecord, findRun } from '../../record/runs.ts';
import { writeRunReports } from '../../report/write.ts';
import { type CommonOptions, examples, repoOption, repositoryOf } from '../options.ts';
import { stdout } from '../output.ts';

export function define(command: Command): void {
  command
    .description("Writes a run's report.html and pr.md again, and prints where the page is.")
    .argument('[run]', 'its id, or a unique part of it (default: the latest run)')
    .option('--open', 'open it in your browser')
    .addOption(repoOption())
    .addHelpText('after', examples('harness report --open'))
    .action(report);
}

async function report(
  name: string | undefined,
  options: CommonOptions & { open?: boolean },
): Promise<void> {
  const folder = findRun((await repositoryOf(options)).root, name);
  writeRunReports({ folder, record: currentRecord(folder) });
  const page = folder.path('report.html');
  stdout.print(page);
  if (!options.open) return;

  const opener = process.env.BROWSER || (process.platform === 'darwin' ? 'open' : 'xdg-open');
  // The browser has to outlive the harness.
  const browser = await spawnGroup(
    [opener, page],
    { cwd: process.cwd(), env: process.env },
    'ignore',
  ).catch(() => {
    throw new UsageError(`${opener} could not be started. Open the page yourself, or set BROWSER.`);
  });
  browser.subprocess.unref();
}
