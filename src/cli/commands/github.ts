import type { Command } from 'commander';
import { readConfigFile } from '../../config/load.ts';
import { createTrustCheck } from '../../github/access.ts';
import { connectToOrigin } from '../../github/client.ts';
import { readEvent } from '../../github/events/event.ts';
import { handleEvent } from '../../github/events/handle.ts';
import { reportFailure, reportToWorkflow } from '../../github/workflow.ts';
import { prose } from '../../report/markdown.ts';
import { withProgress } from '../host.ts';
import {
  budgetOption,
  type CommonOptions,
  examples,
  flagsOf,
  jsonOption,
  repoOption,
  repositoryOf,
  withModelOptions,
} from '../options.ts';
import { printJson, stderr } from '../output.ts';
import { jsonOf, printResult } from '../run-output.ts';

export function define(command: Command): void {
  command
    .description(
      'Handles the event of a GitHub Actions job: a labelled issue, or a request on one of its pull requests.',
    )
    .addOption(repoOption());
  withModelOptions(command)
    .addOption(budgetOption('the most dollars to spend'))
    .addOption(jsonOption())
    .addHelpText('after', examples('harness github --sandbox required'))
    .action((options: CommonOptions) =>
      github(options).catch((error) => reportFailure(process.env, error)),
    );
}

async function github(options: CommonOptions): Promise<void> {
  const { env } = process;
  const repository = await repositoryOf(options);
  const { label, bots } = readConfigFile(repository).github;
  const trigger = readEvent(env, label);
  if ('ignored' in trigger) return ignore(trigger.ignored, options);
  const remote = connectToOrigin(repository, env, trigger.name);
  const warn = (message: string) => stderr.print(`warning: ${message}`);
  const job = {
    github: remote,
    trust: createTrustCheck(remote, bots),
    flags: flagsOf(options),
    label,
    warn,
  };
  const handled = await withProgress(repository, (host) => handleEvent({ ...job, host }, trigger));
  if ('ignored' in handled) return ignore(handled.ignored, options);

  printResult(handled, options);
  const { status, reason, id, dir, usd, pullRequest } = jsonOf(handled);
  const { problem, branch } = handled.delivery;
  const summary = `${problem ? `> ${prose(problem)}\n\n` : ''}${handled.folder.readText('pr.md') ?? ''}`;
  reportToWorkflow(env, summary, {
    status,
    reason,
    id,
    dir,
    usd,
    branch,
    'pull-request': pullRequest,
  });
}

function ignore(reason: string, { json }: CommonOptions): void {
  stderr.print(`Nothing to do: ${reason}.`);
  reportToWorkflow(process.env, `Nothing to do: ${prose(reason)}.`, { status: 'ignored' });
  if (json) printJson({ status: 'ignored', reason });
}
