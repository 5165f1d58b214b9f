import { type Command, Option } from 'commander';
import { UsageError } from '../../errors.ts';
import { diffOf, patchOf } from '../../git/change.ts';
import { findCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import type { RunFolder } from '../../record/folder.ts';
import { followEvents } from '../../record/follow.ts';
import { headOf } from '../../record/run-record.ts';
import { currentRecord, findRun, type StoredRun } from '../../record/runs.ts';
import { readReportData } from '../../report/report-data.ts';
import { fitted, widthOf } from '../../report/terminal/layout.ts';
import { progressView } from '../../report/terminal/progress.ts';
import { type Style, terminalSafe } from '../../report/terminal/screen.ts';
import { summaryOf, verdictText } from '../../report/terminal/verdict.ts';
import { oneLine } from '../../text/clip.ts';
import { type CommonOptions, examples, jsonOption, repoOption, repositoryOf } from '../options.ts';
import { printJson, stderr, stdout } from '../output.ts';

interface Options extends CommonOptions {
  follow?: boolean;
  diff?: boolean;
}

const DIFF_STYLES: [RegExp, Style][] = [
  [/^(diff --git|\+\+\+|---) /, 'bold'],
  [/^@@/, 'cyan'],
  [/^\+/, 'green'],
  [/^-/, 'red'],
];

export function define(command: Command): void {
  command
    .description("Shows a run's verdict, commits, tasks and criteria.")
    .argument('[run]', 'its id, or a unique part of it (default: the latest run)')
    .option('--follow', 'first watch it, if another process is at work on it')
    .addOption(new Option('--diff', 'print only its change').conflicts('json'))
    .addOption(repoOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('harness show basket-total --follow', 'harness show --diff | less'),
    )
    .action(show);
}

async function show(name: string | undefined, options: Options): Promise<void> {
  const repository = await repositoryOf(options);
  const folder = findRun(repository.root, name);
  if (options.follow) await watch(folder);
  const run = { folder, record: currentRecord(folder) };
  if (options.json) printJson(summaryOf(run));
  else if (options.diff) await printDiff(repository, run);
  else printOverview(run, options);
}

async function watch(folder: RunFolder): Promise<void> {
  if (currentRecord(folder).status !== 'running') return;
  const view = progressView(stderr);
  await followEvents(folder, view.listen).finally(view.close);
  if (!folder.has('run.json')) throw new UsageError('The run could not start, and was removed.');
  stderr.print('');
}

/** In a pipe it is a patch that `git apply` takes. */
async function printDiff(repository: Repository, { folder, record }: StoredRun): Promise<void> {
  const [base, head] = [record.base, headOf(record)];
  if (head === base) return stderr.print('The run has made no commit.');
  const hasCommits = await findCommit(repository, head);
  if (hasCommits && !stdout.stream.isTTY)
    return void stdout.stream.write(await patchOf(repository, base, head));
  // The run's folder has each commit's diff, even after git has dropped the commits.
  const stored = () =>
    record.machine.progress.finished.flatMap(({ diff }) => (diff && folder.readText(diff)) || []);
  const text = hasCommits ? await diffOf(repository, base, head) : stored().join('\n');
  for (const line of terminalSafe(text).split('\n')) {
    const style = DIFF_STYLES.find(([pattern]) => pattern.test(line))?.[1];
    stdout.printPainted(style ? stdout.paint(style, line) : line);
  }
}

function printOverview({ folder, record }: StoredRun, options: Options): void {
  const { plan, tasks, criteria } = readReportData({ folder, record });
  const line = (mark: string, id: string, text: string) =>
    fitted(`  ${mark.padEnd(9)}${id}: ${oneLine(text)}`, stdout.isLive ? widthOf(stdout) : 120);
  const taskLines = (plan?.tasks ?? []).map(({ id, title }) =>
    line(tasks.some((task) => task.id === id) ? 'finished' : 'to do', id, title),
  );
  const criterionLines = criteria.map(({ id, text, verdict }) =>
    line(verdict ? metOrNot(verdict.met) : 'open', id, text),
  );
  stdout.print(`Run ${record.id}, at ${record.machine.step}`);
  if (taskLines.length > 0) stdout.print(['Tasks', ...taskLines].join('\n'));
  if (criterionLines.length > 0) stdout.print(['Criteria', ...criterionLines].join('\n'));
  stdout.printPainted(`\n${verdictText({ folder, record }, stdout, options.repo)}`);
}

const metOrNot = (met: boolean): string => (met ? 'met' : 'not met');
