import type { Command } from 'commander';
import { UsageError } from '../../errors.ts';
import { type ResumeOptions, resumeRun } from '../../pipeline/resume/resume.ts';
import type { RunFolder } from '../../record/folder.ts';
import { hasWorkLeft } from '../../record/run-record.ts';
import { findRun, listRuns } from '../../record/runs.ts';
import { withProgress } from '../host.ts';
import {
  budgetOption,
  type CommonOptions,
  examples,
  jsonOption,
  phaseOption,
  prOption,
  repoOption,
  repositoryOf,
} from '../options.ts';
import { preparePullRequest } from '../pull-request.ts';
import { printResult } from '../run-output.ts';

export function define(command: Command): void {
  command
    .description(
      'Goes on with a run. No finished phase is paid for again, and hand-offs that you edited are used.',
    )
    .argument('[run]', 'its id, or a unique part of it (default: the latest unfinished run)')
    .addOption(repoOption())
    .option('--answer <text>', 'answer the question that it is waiting on')
    .addOption(budgetOption('the most dollars for the whole run, what is spent included'))
    .addOption(phaseOption('--from <phase>', 'do this phase and those after it again'))
    .addOption(phaseOption('--until <phase>', 'pause after this phase'))
    .addOption(prOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('harness resume', 'harness resume --answer "Round half up."'))
    .action(resume);
}

async function resume(
  name: string | undefined,
  options: CommonOptions & ResumeOptions,
): Promise<void> {
  if (options.answer?.trim() === '')
    throw new UsageError('The answer is empty. Give its text after --answer.');
  const repository = await repositoryOf(options);
  const folder =
    name === undefined
      ? (latestUnfinished(repository.root) ?? latestToRedo(repository.root, options))
      : findRun(repository.root, name);
  const { flags } = folder.read('run');
  const deliver = await preparePullRequest(
    repository,
    folder.read('ticket'),
    options.pr ?? flags.pr,
  );
  const result = await withProgress(repository, async (host) =>
    deliver(host, await resumeRun(host, folder, options)),
  );
  printResult(result, options);
}

/** An unreadable run counts as unfinished, so that resuming it reports what is wrong. */
const latestUnfinished = (checkout: string): RunFolder | undefined =>
  listRuns(checkout).find((run) => !('record' in run) || hasWorkLeft(run.record))?.folder;

function latestToRedo(checkout: string, { from }: ResumeOptions): RunFolder {
  const latest = findRun(checkout);
  if (from) return latest;
  throw new UsageError(
    'There is no unfinished run here. To do part of the latest one again, add --from PHASE.',
  );
}
