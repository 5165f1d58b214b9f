import path from 'node:path';
import { isInside } from '../../files.ts';
import { caveatsOf } from '../../pipeline/caveats/index.ts';
import { commitsOf } from '../../record/progress.ts';
import { foundNothingToChange, type Status } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { dollarsOf, tokensOf } from '../../record/spend.ts';
import { clip, oneLine } from '../../text/clip.ts';
import { cost, shortHash, tokens } from '../format.ts';
import { nextSteps, pullRequestState } from '../next-steps.ts';
import { criteriaMet, type ReportData, readReportData } from '../report-data.ts';
import { disputesOf, findingsOf } from '../review-notes.ts';
import { columns, wrapped } from './layout.ts';
import { pausedFor } from './paused.ts';
import { type Screen, type Style, terminalSafe } from './screen.ts';

const STYLES: Record<Status, Style> = {
  done: 'green',
  failed: 'red',
  waiting: 'yellow',
  stopped: 'yellow',
  running: 'cyan',
};

/** The object that `--json` prints. */
export function summaryOf({ folder, record }: StoredRun) {
  const { id, status, reason, branch, base } = record;
  return {
    id,
    status,
    reason,
    branch,
    base,
    commits: commitsOf(record.machine.progress),
    caveats: caveatsOf({ folder, record }),
    dir: folder.dir,
    usd: dollarsOf(record.spend),
  };
}

/** A run's verdict, branch and commits, and the next command to type. */
export function verdictText(
  run: StoredRun,
  screen: Screen,
  repo?: string,
  pullRequest = pullRequestState(run.record),
): string {
  const { paint } = screen;
  const report = readReportData(run);
  const { record, folder, criteria, caveats, spec, failure } = report;
  const notes = findingsOf(report).filter(({ severity }) => severity === 'note');
  const commits = record.machine.progress.finished.flatMap(({ id, commit, title, proof }) =>
    commit
      ? `${shortHash(commit)} ${id}: ${terminalSafe(title)}${proof ? paint('dim', ' (fail-first proof)') : ''}`
      : [],
  );
  const field = (name: string, lines: string[]) =>
    lines.length > 0
      ? [wrapped(lines.join('\n'), screen, ' '.repeat(11), `  ${name.padEnd(9)}`)]
      : [];
  const paused = pausedFor(report);
  const file = (name: string) => nearPath(folder.path(name));
  return [
    wrapped(
      `${paint('bold', paint(STYLES[record.status], record.status))}: ${terminalSafe(record.title)}`,
      screen,
    ),
    ...field('why', why(report)),
    ...(paused?.fields ?? []).flatMap(([name, lines]) => field(name, lines.map(terminalSafe))),
    ...field('to edit', paused ? [file(paused.file)] : []),
    ...field('builder', failure?.summary ? [line(failure.summary)] : []),
    ...field('patch', failure?.patch ? [file(failure.patch.file)] : []),
    ...field('branch', foundNothingToChange(record) ? [] : [record.branch]),
    ...field('commits', commits.length > 0 ? commits : ['none']),
    ...field(
      'criteria',
      criteria.some(({ verdict }) => verdict) ? [`${criteriaMet(criteria)} met`] : [],
    ),
    ...field(
      'caveats',
      caveats.map(({ text }) => `- ${line(text, Number.POSITIVE_INFINITY)}`),
    ),
    ...field('assumed', (spec?.assumptions ?? []).map(item)),
    ...field(
      'notes',
      notes.map(({ problem }) => item(problem)),
    ),
    ...field(
      'disputed',
      disputesOf(report).flatMap(({ problems, answer }) => [
        ...problems.map(item),
        `  The builder: ${line(answer)}`,
      ]),
    ),
    ...field('spent', [
      record.replay
        ? 'nothing: the replies were replayed'
        : `${tokens(tokensOf(record.spend))} tokens, ${cost(record.spend)}`,
    ]),
    ...field('report', [file('report.html'), file('pr.md')]),
    '',
    ...columns(
      nextSteps(record, { repo, pullRequest }).map(({ purpose, command }) => [
        `${purpose}:`,
        command,
      ]),
    ),
  ].join('\n');
}

/** Relative to the working folder if it lies there, which saves most of a line. */
const nearPath = (file: string): string =>
  isInside(path.resolve(), file) ? path.relative('.', file) : file;

const line = (text: string, maxChars = 600) => terminalSafe(oneLine(text, maxChars));
const item = (text: string) => `- ${line(text)}`;

function why({ record: { reason }, failure }: ReportData): string[] {
  if (failure) return [line(failure.sentence), ...failure.details.map(item)];
  return reason ? terminalSafe(clip(reason, 2000)).split('\n') : [];
}
