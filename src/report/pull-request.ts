import { excerpt } from '../checks/excerpt.ts';
import { groupBy } from '../lists.ts';
import { gistOf } from '../pipeline/problem-gist.ts';
import type { Finding } from '../record/handoffs.ts';
import type { FinishedTask } from '../record/progress.ts';
import { foundNothingToChange } from '../record/run-record.ts';
import { sumOf } from '../record/spend.ts';
import { clip, paragraphs, plural } from '../text/clip.ts';
import type { Failure } from './failure.ts';
import { boundedList, FirstPage, IN_FULL } from './first-page.ts';
import { cost, shortHash, tokens } from './format.ts';
import { block, code, folded, list, nested, part, prose, table, text } from './markdown.ts';
import { nextStepsList } from './next-steps.ts';
import {
  alarmsOf,
  type Criterion,
  circumstancesOf,
  criteriaMet,
  NOTHING_TO_CHANGE,
  proofClaim,
  proofOf,
  type ReportData,
} from './report-data.ts';
import { disputesOf, findingsOf, verifierNotesOf } from './review-notes.ts';

const OWN_CHECK: Record<string, string> = {
  failed: 'Its own check fails.',
  old: 'Its own check fails only in old tests.',
  unjudged: 'Its own check was not judged.',
};
const PROOF_CHARS = 700;
const REASON_CHARS = 3000;
const PATCH_CHARS = 6000;
/** GitHub takes 65,536, and the harness adds a few lines of its own to a pull request. */
const MAX_CHARS = 60_000;

/** The gates that are reached only by a change in which `secrets` found nothing. */
const AFTER_SECRETS = ['hooks', 'scope', 'residue', 'checks', 'tests-kept', 'fails-first'];

/**
 * `pr.md`: what a reviewer has to weigh, then the change, with the evidence folded. Unless it
 * `staysLocal`, it holds no rejected patch that was not searched for credentials.
 */
export function pullRequest(report: ReportData, { staysLocal = false } = {}): string {
  const { record, spec, failure, caveats } = report;
  const top = paragraphs(
    `# ${text(spec?.title ?? record.title)}`,
    verdict(report),
    failure && failureDetails(report, failure, staysLocal),
    record.status !== 'done' && whatIsLeft(report),
    circumstancesOf(report).join(' '),
    part('Caveats', list(caveats.map((each) => prose(each.text)))),
  );
  const next = staysLocal || record.status !== 'done' ? nextStepsList(record) : '';
  const overview = overviewOf(report);
  const subjects = boundedList(report.tasks.flatMap(commitSubject));
  const page = new FirstPage(top, next, overview, subjects);
  const { urgent, others } = reviewNotes(report);
  const notes = {
    'Review notes': page.listOrFold('Review notes', [...urgent, ...others], urgent.length),
    Hints: page.listOrFold(
      'Hints',
      (record.hints ?? []).map((each) => prose(each)),
    ),
    Assumptions: page.listOrFold(
      'Assumptions',
      (spec?.assumptions ?? []).map((each) => prose(each)),
    ),
  };
  const criteria = criteriaOn(page, report.criteria);
  const commits = report.tasks.flatMap(commitItem);
  const cause = report.investigation?.cause && `Cause: ${prose(report.investigation.cause)}`;
  const inFull = foundNothingToChange(record) ? '' : paragraphs(cause, boundedList(commits));
  const hasRoom = page.reserve(inFull);
  if (!hasRoom)
    page.fold('The cause, and each commit in full', [...(cause ? [cause] : []), ...commits]);
  return `${withPartsThatFit(top, {
    ...notes,
    'What changed and why': paragraphs(overview, hasRoom ? inFull : subjects),
    Criteria: criteria,
    Next: next,
    Details: paragraphs(...page.folds),
    Evidence: evidence(report),
  })}\n`;
}

/** `pr.md` without its heading, for a pull request, which has a title of its own. */
export const pullRequestBody = (report: ReportData): string =>
  pullRequest(report).replace(/^# .*\n+/, '');

/** Unmet criteria go first, if there is no room for all. */
function criteriaOn(page: FirstPage, criteria: Criterion[]): string {
  const all = list(criteria.map(criterion));
  if (page.reserve(all)) return all;
  const isUnmet = ({ verdict }: Criterion) => verdict?.met === false;
  const sorted = [...criteria.filter(isUnmet), ...criteria.filter((each) => !isUnmet(each))];
  if (sorted.some(isUnmet)) return page.listOrFold('Criteria', sorted.map(criterion), 1);
  page.fold(`Criteria: ${criteria.length} in all`, criteria.map(criterion));
  return '';
}

function withPartsThatFit(top: string, parts: Record<string, string>): string {
  let page = top;
  const leftOut: string[] = [];
  for (const [heading, body] of Object.entries(parts)) {
    const longer = paragraphs(page, part(heading, body));
    if (!body || longer.length <= MAX_CHARS) page = longer;
    else leftOut.push(heading);
  }
  const note = `Left out for length: ${leftOut.join(', ')}. See ${IN_FULL}.`;
  return paragraphs(page, leftOut.length > 0 && note);
}

function verdict({ record, criteria, tasks, caveats, failure }: ReportData): string {
  const met = `${criteriaMet(criteria)} criteria`;
  const commits = tasks.filter(({ commit }) => commit);
  const proved = commits.filter(({ proof }) => proof).length;
  if (failure) return `**Not done: the run failed.** ${prose(failure.sentence)}`;
  if (record.status !== 'done') return `**Not done: the run is ${record.status}.**`;
  if (foundNothingToChange(record))
    return `**Nothing to change.** ${NOTHING_TO_CHANGE} ${met} verified in a fresh checkout.`;
  const done = caveats.length > 0 ? `Done, with ${plural(caveats.length, 'caveat')}.` : 'Done.';
  return `**${done}** ${met} verified in a fresh checkout, and no blocker left in review. ${plural(commits.length, 'commit')}, ${proved} with fail-first proof.`;
}

function failureDetails(
  { folder, record }: ReportData,
  failure: Failure,
  staysLocal: boolean,
): string {
  const { details, summary, patch } = failure;
  const isSecret = patch?.gate === 'secrets';
  const isShown = staysLocal ? !isSecret : AFTER_SECRETS.includes(patch?.gate ?? '');
  const diff = patch && isShown && clip(folder.readText(patch.file) ?? '', PATCH_CHARS);
  return paragraphs(
    list(details.map((each) => prose(each))),
    summary && !isSecret && `The builder's last summary:\n\n> ${prose(summary)}`,
    diff
      ? folded(`The ${patch.gate ? 'rejected' : 'unfinished'} patch`, block(diff, 'diff'))
      : patch && `The last patch is only in ${code(patch.file)}, since it may hold a credential.`,
    folded('The reason in full', block(clip(record.reason ?? '', REASON_CHARS))),
  );
}

function whatIsLeft({ record, plan, tasks, failure }: ReportData): string {
  const left = (plan?.tasks ?? []).filter((task) => !tasks.some(({ id }) => id === task.id));
  return paragraphs(
    !failure && record.reason && block(clip(record.reason, REASON_CHARS)),
    left.length > 0 &&
      `Not finished:\n\n${list(left.map(({ id, title }) => `${text(id)}: ${prose(title)}`))}`,
    `Every patch, check output and transcript is in ${code(`.harness/runs/${record.id}`)}.`,
  );
}

function reviewNotes(report: ReportData): { urgent: string[]; others: string[] } {
  const disputes = disputesOf(report).map(({ problems, answer }) =>
    nested(`**Disputed.** ${prose(problems.join(' '))}`, [
      `The builder changed nothing, and answered: ${prose(answer)}`,
    ]),
  );
  const isAtTheTop = ({ severity, problem }: Finding) =>
    severity === 'blocker' && report.failure?.details.some((each) => each.includes(problem));
  const findings = findingsOf(report).filter((each) => !isAtTheTop(each));
  const withSeverity = (wanted: Finding['severity']) =>
    findings.filter(({ severity }) => severity === wanted).map(finding);
  return {
    urgent: [...disputes, ...withSeverity('blocker')],
    others: [
      ...withSeverity('note'),
      ...verifierNotesOf(report).map((note) => `From the verifier: ${prose(note)}`),
      ...alarmsOf(report).map((message) => `Alarm: ${text(message)}`),
    ],
  };
}

function finding({ severity, path, line, problem, fix }: Finding): string {
  const place = path ? `${code(line ? `${path}:${line}` : path)}: ` : '';
  return `${severity === 'blocker' ? '**Blocker.** ' : ''}${place}${prose(problem)}${fix ? ` Suggested: ${prose(fix)}` : ''}`;
}

function overviewOf({ review, investigation, record }: ReportData): string {
  if (foundNothingToChange(record))
    return investigation ? `Nothing changed. ${prose(investigation.summary)}` : '';
  return record.status === 'done' && review ? prose(review.summary) : '';
}

const commitSubject = ({ commit, title, proof }: FinishedTask): string[] =>
  commit ? [`${shortHash(commit)} ${prose(title)}${proof ? '' : ' (no proof of its own)'}`] : [];

function commitItem({ id, commit, title, summary, proof, problems = [] }: FinishedTask): string[] {
  if (!commit) return [];
  return [
    nested(`${shortHash(commit)} **${prose(title)}** (${text(id)}): ${prose(summary)}`, [
      ...problems.map((problem) => `In answer to: ${prose(gistOf(problem))}`),
      proof ? `Proof: ${code(proof.command)} ${proofClaim(proof)}.` : 'It has no proof of its own.',
    ]),
  ];
}

function criterion({ id, text: wording, tasks, verdict, check }: Criterion): string {
  const commits = tasks.flatMap(({ commit }) => (commit ? shortHash(commit) : [])).join(', ');
  const judged = verdict?.met ? 'met' : 'not met';
  return [
    `**${text(id)}, ${verdict ? judged : 'not verified'}.** ${prose(wording)}`,
    check && OWN_CHECK[check.verdict],
    commits && `(${commits})`,
  ]
    .filter(Boolean)
    .join(' ');
}

function evidence(report: ReportData): string {
  const seen = report.criteria.flatMap(({ id, verdict, check }) => {
    const ownCheck = check?.verdict === 'passed' ? ' Its own check passes.' : '';
    return verdict ? `**${text(id)}** ${prose(verdict.evidence)}${ownCheck}` : [];
  });
  const outputs = report.tasks.map((task) => {
    const proof = proofOf(report, task);
    return (
      proof && `${text(task.id)}:\n\n${block(excerpt(proof.before, proof.tests, PROOF_CHARS))}`
    );
  });
  return paragraphs(
    folded('What the verifier saw', list(seen)),
    folded('Failing output before each change', paragraphs(...outputs)),
    folded(`Models and cost: ${cost(report.record.spend)}`, models(report)),
  );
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
  return table(
    ['Model', 'Phases', 'Tokens in', 'Of those cached', 'Tokens out', 'Cost'],
    [...rows, ...total],
  );
}
