import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Command } from 'commander';
import { assetPath } from '../../assets.ts';
import { openRepository } from '../../git/repository.ts';
import { scratchGit } from '../../git/scratch-repository.ts';
import { startRun } from '../../pipeline/start.ts';
import { neutralGitEnvironment } from '../../process/environment.ts';
import { readTicketFile } from '../../ticket/read.ts';
import { withProgress } from '../host.ts';
import { type CommonOptions, examples, jsonOption } from '../options.ts';
import { stderr } from '../output.ts';
import { printResult } from '../run-output.ts';

const NOTICE = `This is a replay: the replies were written by a model and recorded, and no model is called now.
The tools, git, the checks and the gates all run for real, in a scratch folder.`;

export function define(command: Command): void {
  command
    .description(NOTICE)
    .addOption(jsonOption())
    .addHelpText('after', examples('harness demo'))
    .action(demo);
}

async function demo(options: CommonOptions): Promise<void> {
  stderr.print(`${NOTICE}\n`);
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'harness-demo-')));
  const dir = path.join(scratch, 'repo');
  const env = neutralGitEnvironment(process.env);
  fs.cpSync(assetPath('fixtures/demo'), scratch, { recursive: true });
  const git = scratchGit(dir, env);
  await git.init(['--initial-branch=main']).add('.').commit('Start the project');

  const ticket = await readTicketFile(path.join(scratch, 'ticket.md'));
  const start = { flags: {}, replay: assetPath('runs/example') };
  const result = await withProgress(await openRepository(dir, env), (host) =>
    startRun(host, ticket, start),
  );
  printResult(result, { ...options, repo: dir });
  const { record } = result;
  const { all } = await git.log({
    from: record.base,
    to: record.branch,
    '--stat': null,
    '--reverse': null,
  });
  const commits = all.map(
    ({ message, diff }) =>
      `  ${message}\n${(diff?.files ?? []).map(({ file }) => `    ${file}\n`).join('')}`,
  );
  stderr.print(
    `\nFiles in each commit:\n${commits.join('')}\nThe recorded run's own report, with its charts: ${assetPath('runs/example/report.html')}\nTo run a ticket of your own: harness run ticket.md`,
  );
}
