import type { FinishedTask } from '../../record/progress.ts';
import { foundNothingToChange } from '../../record/run-record.ts';
import { tokensOf } from '../../record/spend.ts';
import { clip } from '../../text/clip.ts';
import { cost, duration, shortHash, tokens } from '../format.ts';
import { nextStepsHtml } from '../next-steps.ts';
import {
  alarmsOf,
  type Criterion,
  circumstancesOf,
  criteriaMet,
  NOTHING_TO_CHANGE,
  proofClaim,
  proofOf,
  type ReportData,
} from '../report-data.ts';
import { type Dispute, disputesOf, findingsOf, verifierNotesOf } from '../review-notes.ts';
import { contextChart, costChart } from './charts.ts';
import { commits, finding } from './commits.ts';
import { badge, bulleted, type Content, fold, html, output, prose } from './markup.ts';
import { facts, page } from './page.ts';
import { spansOf, timeline } from './timeline.ts';
import { transcripts } from './transcripts.ts';

const MAX_TICKET_CHARS = 50_000;
const MAX_PATCH_CHARS = 50_000;

/** `report.html`: the verdict and its evidence first, then how the run got there. */
export function runPage(report: ReportData): string {
  const { record, spec, ticket, caveats } = report;
  return page(`${record.status}: ${record.title}`, header(report), [
    ['Caveats', bulleted(caveats.map(({ text }) => prose(text)))],
    ['Criteria', report.criteria.map((each) => criterion(report, each))],
    [
      'Review',
      [
        disputesOf(report).map(dispute),
        findingsOf(report).map(finding),
        bulleted(verifierNotesOf(report).map((note) => ['From the verifier: ', prose(note)])),
      ],
    ],
    ['Hints', bulleted((record.hints ?? []).map(prose))],
    ['Assumptions', bulleted((spec?.assumptions ?? []).map(prose))],
    ['Timeline', timeline(report)],
    ['Commits', commits(report)],
    ['Context and cost', [contextChart(report), costChart(report)]],
    ['Alarms', bulleted(alarmsOf(report))],
    [
      'Transcripts',
      [
        ticket &&
          fold('The ticket', output(clip(`${ticket.title}\n\n${ticket.body}`, MAX_TICKET_CHARS))),
        transcripts(report),
      ],
    ],
  ]);
}

function header(report: ReportData): Content {
  const { record, spec, criteria, tasks } = report;
  const made = tasks.filter(({ commit }) => commit);
  return html`<p>${badge(record.status)} <code>${record.branch}</code></p>
<h1>${spec?.title ?? record.title}</h1>
${lead(report)}
${nextStepsHtml(record)}
${circumstancesOf(report).map((each) => html`<p><small>${each}</small></p>`)}
${facts([
  ['Criteria met', criteriaMet(criteria)],
  ['Commits with proof', `${made.filter(({ proof }) => proof).length} of ${made.length}`],
  ['Time', duration(spansOf(report).reduce((sum, { ms }) => sum + ms, 0))],
  ['Tokens', tokens(tokensOf(record.spend))],
  ['Cost', cost(record.spend)],
])}`;
}

function lead({ record, folder, review, investigation, failure }: ReportData): Content {
  if (foundNothingToChange(record))
    return html`<p><strong>Nothing to change.</strong> ${NOTHING_TO_CHANGE}</p>
<p class="lead">${prose(investigation?.summary ?? '')}</p>`;
  if (!failure)
    return record.reason
      ? output(record.reason)
      : review && html`<p class="lead">${prose(review.summary)}</p>`;
  const { sentence, details, summary, patch } = failure;
  const diff = patch && clip(folder.readText(patch.file) ?? '', MAX_PATCH_CHARS);
  return html`<p><strong>${prose(sentence)}</strong></p>
${bulleted(details.map(prose))}
${summary && html`<p><span class="label">Builder</span> ${prose(summary)}</p>`}
${diff && fold(html`The last patch, <code>${patch.file}</code>`, output(diff))}
${fold('The reason in full', output(record.reason ?? ''))}`;
}

const dispute = ({ problems, answer }: Dispute): Content =>
  html`<div class="finding">${badge('disputed', 'waiting')} ${prose(problems.join(' '))}
<p><span class="label">Builder</span> ${prose(answer)}</p></div>`;

function criterion(report: ReportData, { id, text, verdict, tasks, check }: Criterion): Content {
  const judged = verdict?.met ? badge('met', 'done') : badge('not met', 'failed');
  const state = verdict ? judged : badge('not verified', 'waiting');
  return html`<article class="card">
<h3>${state} <span class="id">${id}</span> ${prose(text)}</h3>
${verdict && html`<p><span class="label">Verifier</span> ${prose(verdict.evidence)}</p>`}
${tasks.map((task) => proof(report, task))}
${check && fold(html`<span class="label">Own check</span> ${check.verdict}`, output(`$ ${check.command}\n${check.output}`))}
</article>`;
}

function proof(report: ReportData, task: FinishedTask): Content {
  const commit = task.commit && html`<a href="#commit-${task.id}">${shortHash(task.commit)}</a>`;
  const stored = proofOf(report, task);
  if (!stored)
    return html`<p><span class="label">Proof</span> None: ${commit} turned no test from red to green.</p>`;
  return fold(
    html`<span class="label">Proof</span> <code>${stored.command}</code> ${proofClaim(stored)}`,
    html`<div class="pair"><div><h4>Without the change</h4>${output(stored.before)}</div><div><h4>With ${commit}</h4>${output(stored.after)}</div></div>`,
  );
}
