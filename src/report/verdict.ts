import { caveatsOf } from '../pipeline/caveats/index.ts';
import { commitsOf } from '../record/progress.ts';
import type { RunRecord, Status } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import { dollarsOf, tokensOf } from '../record/spend.ts';
import { clip, oneLine } from '../text/clip.ts';
import { shellQuote } from '../text/shell-quote.ts';
import { cost, shortHash, tokens } from './format.ts';
import { readReportData } from './report-data.ts';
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
export function verdictText(run: StoredRun, { paint }: Screen, repoFlag = ''): string {
  const { record, folder, criteria, caveats, spec, review } = readReportData(run);
  const met = criteria.filter(({ verdict }) => verdict?.met).length;
  const notes = (review?.findings ?? []).filter(({ severity }) => severity === 'note');
  const commits = record.machine.progress.finished.flatMap(({ id, commit, title, proof }) =>
    commit
      ? `${shortHash(commit)} ${id}: ${terminalSafe(title)}${proof ? paint('dim', ' (fail-first proof)') : ''}`
      : [],
  );
  const item = (text: string) => `- ${terminalSafe(oneLine(text, 600))}`;
  const field = (name: string, lines: string[]) =>
    lines.map((line, at) => `  ${(at === 0 ? name : '').padEnd(9)}${line}`);
  return [
    `${paint('bold', paint(STYLES[record.status], record.status))}: ${terminalSafe(record.title)}`,
    ...field('why', record.reason ? terminalSafe(clip(record.reason, 2000)).split('\n') : []),
    ...field('branch', [record.branch]),
    ...field('commits', commits.length > 0 ? commits : ['none']),
    ...field(
      'criteria',
      criteria.some(({ verdict }) => verdict) ? [`${met} of ${criteria.length} met`] : [],
    ),
    ...field(
      'caveats',
      caveats.map(({ text }) => item(text)),
    ),
    ...field('assumed', (spec?.assumptions ?? []).map(item)),
    ...field(
      'notes',
      notes.map(({ problem }) => item(problem)),
    ),
    ...field('spent', [
      record.replay
        ? 'nothing: the replies were replayed'
        : `${tokens(tokensOf(record.spend))} tokens, ${cost(record.spend)}`,
    ]),
    ...field('report', [folder.path('report.html'), folder.path('pr.md')]),
    ...field('next', nextCommands(record, repoFlag)),
  ].join('\n');
}

function nextCommands(
  { id, status, question, base, branch }: RunRecord,
  repoFlag: string,
): string[] {
  const where = repoFlag && ` ${shellQuote(repoFlag)}`;
  const resume = `harness resume ${id}${where && ` --repo${where}`}`;
  if (status === 'done')
    return [`git${where && ` -C${where}`} log --patch ${shortHash(base)}..${branch}`];
  if (status === 'failed') return [`${resume} --from implement`];
  return status === 'running' ? [] : [question ? `${resume} --answer "…"` : resume];
}
