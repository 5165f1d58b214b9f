import type { Command } from 'commander';
import { rollBack } from '../../pipeline/resume/rollback.ts';
import { findRun } from '../../record/runs.ts';
import { summaryOf, verdictText } from '../../report/terminal/verdict.ts';
import { writeRunReports } from '../../report/write.ts';
import { type CommonOptions, examples, jsonOption, repoOption, repositoryOf } from '../options.ts';
import { printJson, stderr } from '../output.ts';

export function define(command: Command): void {
  command
    .description(
      "Takes the commits after a task off a run's branch, and keeps them under a ref. A resume goes on from there.",
    )
    .argument('<run>', 'its id, or a unique part of it')
    .requiredOption('--to <task>', 'the last task to keep, with the fixes from its own review')
    .addOption(repoOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('harness rollback basket-total --to T1'))
    .action(rollback);
}

async function rollback(name: string, options: CommonOptions & { to: string }): Promise<void> {
  const repository = await repositoryOf(options);
  const folder = findRun(repository.root, name);
  const { record, dropped, droppedTasks, saved } = await rollBack(
    { repository, env: process.env, printedKeys: new Set(), writeReports: writeRunReports },
    folder,
    options.to,
  );
  if (saved) stderr.print(saved.message);
  for (const { id, title } of droppedTasks) stderr.print(`Dropped ${id}: ${title}`);
  stderr.print(
    dropped ? `The dropped commits are kept at ${dropped}.` : 'No commit came after that task.',
  );
  stderr.printPainted(verdictText({ folder, record }, stderr, options.repo));
  if (options.json) printJson({ ...summaryOf({ folder, record }), dropped });
}
