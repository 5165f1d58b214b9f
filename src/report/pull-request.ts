import { excerpt } from '../checks/excerpt.ts';
import { groupBy } from '../lists.ts';
import type { FinishedTask } from '../record/progress.ts';
import { sumOf } from '../record/spend.ts';
import { clip, paragraphs, plural } from '../text/clip.ts';
import { cost, shortHash, tokens } from './format.ts';
import { block, code, list, part, prose, table, text } from './markdown.ts';
import {
  alarmsOf,
  type Criterion,
  proofClaim,
  proofOf,
  type ReportData,
  warningsOf,
} from './report-data.ts';

const OWN_CHECK: Record<string, string> = {
  failed: 'fails',
  old: 'fails only in old tests',
  unjudged: 'was not judged',
};
const PROOF_CHARS = 700;

/** `pr.md`: a run's summary and evidence, short enough for a reviewer to skim. */
export function pullRequest(report: ReportData): string {
  const { record, spec } = report;
  return `${paragraphs(
    `# ${text(spec?.title ?? record.title)}`,
    verdict(report),
    caveats(report),
    exceptions(report),
    whatStoppedIt(report),
    whatChanged(report),
    part(
      'Criteria',
      table(
        ['Criterion', 'Commit', 'Fail-first proof', 'Verifier'],
        report.criteria.map(criterionRow),
      ),
    ),
    part('Assumptions', list((spec?.assumptions ?? []).map((each) => prose(each)))),
    findings(report),
    part(
      'Failing output before each change',
      ...report.tasks.map((task) => failingOutput(report, task)),
    ),
    models(report),
  )}\n`;
}

function verdict({ record, criteria, tasks }: ReportData): string {
  const met = criteria.filter((criterion) => criterion.verdict?.met).length;
  const commits = plural(tasks.filter(({ commit }) => commit).length, 'commit');
  if (record.status === 'done')
    return `**Done.** ${met} of ${criteria.length} criteria verified in a fresh checkout, and no blocker in review. ${commits}.`;
  return `**Not done: the run ${record.status === 'failed' ? 'failed' : `is ${record.status}`}.** ${commits} finished.`;
}

const exceptions = ({ tasks }: ReportData): string =>
  part(
    'Exceptions',
    list(
      tasks.flatMap(({ id, exceptions }) =>
        exceptions.map(({ path, why }) => `${code(path)} (${text(id)}): ${prose(why)}`),
      ),
    ),
  );

function whatStoppedIt({ record, plan, tasks }: ReportData): string {
  if (record.status === 'done') return '';
  const left = (plan?.tasks ?? []).filter((task) => !tasks.some(({ id }) => id === task.id));
  return part(
    'What stopped it',
    record.reason && block(clip(record.reason, 3000)),
    left.length > 0 &&
      `Not finished:\n\n${list(left.map(({ id, title }) => `${text(id)}: ${prose(title)}`))}`,
    `The evidence is in ${code(`.harness/runs/${record.id}`)}: rejected patches and check output under \`tasks/\`, and every context under \`transcripts/\`.`,
  );
}

function whatChanged({ review, investigation, tasks, record }: ReportData): string {
  const line = ({ commit, title, summary }: FinishedTask) =>
    `${commit ? `${shortHash(commit)} **${prose(title)}**` : '**No change**, in answer to a finding'}: ${prose(summary)}`;
  return part(
    'What changed and why',
    record.status === 'done' && review && prose(review.summary),
    investigation?.cause && `Cause: ${prose(investigation.cause)}`,
    list(tasks.map(line)),
  );
}

function criterionRow({ id, text: wording, tasks, verdict, check }: Criterion): string[] {
  const proofs = tasks.flatMap(({ proof }) =>
    proof ? `${code(proof.command, true)} ${proofClaim(proof)}` : [],
  );
  const ownCheck = check ? ` Its own check ${OWN_CHECK[check.verdict] ?? 'passes'}.` : '';
  return [
    `**${text(id)}** ${prose(wording, true)}`,
    tasks.flatMap(({ commit }) => (commit ? shortHash(commit) : [])).join(', ') || 'none',
    proofs.join('; ') || 'No fail-first proof',
    (verdict
      ? `**${verdict.met ? 'Met' : 'Not met'}.** ${prose(verdict.evidence, true)}`
      : 'Not verified.') + ownCheck,
  ];
}

const caveats = (report: ReportData): string =>
  part(
    'Caveats',
    list([
      ...warningsOf(report).map((each) => prose(each)),
      ...alarmsOf(report).map((message) => `Alarm: ${text(message)}`),
    ]),
  );

function findings({ review, verification }: ReportData): string {
  const lines = (review?.findings ?? []).map(({ severity, path, line, problem, fix }) => {
    const place = path ? `${code(line ? `${path}:${line}` : path)}: ` : '';
    return `${severity === 'blocker' ? '**Blocker.** ' : ''}${place}${prose(problem)}${fix ? ` Suggested: ${prose(fix)}` : ''}`;
  });
  return part(
    'Review notes',
    list([
      ...lines,
      ...(verification?.notes ?? []).map((note) => `From the verifier: ${prose(note)}`),
    ]),
  );
}

function failingOutput(report: ReportData, task: FinishedTask): string {
  const proof = proofOf(report, task);
  if (!proof) return '';
  return `${text(task.id)}, ${code(proof.command)}:\n\n${block(excerpt(proof.before, proof.tests, PROOF_CHARS))}`;
}

function models({ record: { spend } }: ReportData): string {
  const row = (label: string, lines: typeof spend) => [
    label,
    [...new Set(lines.map(({ phase }) => phase))].join(', '),
    tokens(sumOf(lines, (line) => line.input)),
    tokens(sumOf(lines, (line) => line.cacheRead)),
    tokens(sumOf(lines, (line) => line.output)),
    cost(lines),
  ];
  const rows = [...groupBy(spend, ({ model }) => model)].map(([model, lines]) =>
    row(code(model, true), lines),
  );
  const total = rows.length > 1 ? [row('Total', spend).with(1, '')] : [];
  return part(
    'Models and cost',
    table(
      ['Model', 'Phases', 'Tokens in', 'Of those cached', 'Tokens out', 'Cost'],
      [...rows, ...total],
    ),
  );
}
