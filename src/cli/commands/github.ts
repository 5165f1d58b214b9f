import type { Command } from 'commander';
import { readConfigFile } from '../../config/load.ts';
import { createTrustCheck } from '../../github/access.ts';
import { connectToOrigin } from '../../github/client.ts';
import { readEvent } from '../../github/events/event.ts';
import { handleEvent } from '../../github/events/handle.ts';
import { withTokenIdentity } from '../../github/runner/identity.ts';
import { reportFailure, reportToWorkflow } from '../../github/runner/workflow.ts';
import { StateStore } from '../../github/state/store.ts';
import { withDeadline } from '../../pipeline/host.ts';
import { prose } from '../../report/markdown.ts';
import { withProgress } from '../host.ts';
import {
  budgetOption,
  type CommonOptions,
  examples,
  flagsOf,
  jsonOption,
  minutesOption,
  repoOption,
  repositoryOf,
  withModelOptions,
} from '../options.ts';
import { printJson, stderr, warn } from '../output.ts';
import { jsonOf, printResult } from '../run-output.ts';

export function define(command: Command): void {
  command
    .description(
      'Handles the event of a GitHub Actions job: a labelled issue, an answer, or a request or a failed CI run on one of its pull requests.',
    )
    .addOption(repoOption());
  withModelOptions(command)
    .addOption(budgetOption('the most dollars to spend'))
    .addOption(minutesOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('harness github --sandbox required'))
    .action((options: CommonOptions) =>
      github(options).catch((error) => reportFailure(process.env, error)),
    );
}

async function github(options: CommonOptions & { minutes?: number }): Promise<void> {
  const { env } = process;
  const checkout = await repositoryOf(options);
  const config = readConfigFile(checkout);
  const trigger = readEvent(env, config.github.label);
  if ('ignored' in trigger) return ignore(trigger.ignored, options);
  const remote = connectToOrigin(checkout, env, trigger.name);
  const handled = await withProgress(await withTokenIdentity(checkout, remote), (plain) => {
    const host = withDeadline(plain, options.minutes);
    const states = new StateStore(host, remote, warn);
    const trust = createTrustCheck(remote, config.github.bots);
    return handleEvent(
      { host, github: remote, trust, flags: flagsOf(options), config, states },
      trigger,
    );
  });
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
