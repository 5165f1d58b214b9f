import { paragraphs } from '../agent/brief.ts';
import { commitsOf } from '../record/progress.ts';
import { unpricedTokensOf } from '../record/spend.ts';
import { cost, dollars, tokens } from '../report/figures.ts';
import { code, list, part, prose, table } from '../report/markdown.ts';
import { oneLine, plural } from '../text/clip.ts';
import type { Conflicts } from './conflicts.ts';
import { isSettled, type Outcome, statusOf } from './entry.ts';

const MOST_CONFLICTS = 50;

type Ran = Extract<Outcome, { record: unknown }>;

/** The morning summary: what is ready, what needs a person, what went wrong, and what it cost. */
export function batchSummary(outcomes: Outcome[], conflicts: Conflicts, usd: number): string {
  const ran = outcomes.filter((outcome) => 'record' in outcome);
  const passed = (status: string) =>
    outcomes.flatMap((outcome) =>
      'status' in outcome && outcome.status === status
        ? `${code(outcome.entry.label)}: ${prose(oneLine(outcome.reason, 400))}`
        : [],
    );
  const ended = (status: string) => ran.filter(({ record }) => record.status === status);
  const counts = new Map<string, number>();
  for (const status of outcomes.map(statusOf)) counts.set(status, (counts.get(status) ?? 0) + 1);
  const unpriced = unpricedTokensOf(ran.flatMap(({ record }) => record.spend));

  return `${paragraphs(
    `# Batch of ${plural(outcomes.length, 'ticket')}`,
    `${[...counts].map(([status, count]) => `${count} ${status}`).join(', ') || 'Nothing to do'}. This batch cost ${dollars(usd)}${unpriced > 0 ? `, plus ${tokens(unpriced)} tokens with no known price` : ''}.`,
    part(
      'Ready to merge',
      table(['Ticket', 'Branch', 'Commits', 'Cost'], ended('done').filter(isSettled).map(readyRow)),
    ),
    part(
      'Needs an answer',
      list(
        ended('waiting').map(
          (each) =>
            `${why(each)} Then: ${code(`harness resume ${each.record.id}${each.record.question ? ' --answer "…"' : ''}`)}`,
        ),
      ),
    ),
    part(
      'Failed',
      list(ended('failed').map((each) => `${why(each)} Evidence: ${code(`.harness/runs/${each.record.id}`)}`)),
    ),
    part('Stopped, and resumed by the next batch', list(ended('stopped').map(why))),
    part(
      'Not delivered',
      list(
        ran.flatMap((each) =>
          each.delivery?.problem
            ? `${nameOf(each)}: ${prose(each.delivery.problem)} ${each.delivery.compareUrl ?? ''}`
            : [],
        ),
      ),
    ),
    conflictsPart(conflicts),
    part('Held back', list(passed('held'))),
    part('Invalid', list(passed('invalid'))),
    part('Skipped', list(passed('skipped'))),
  )}\n`;
}

const nameOf = ({ entry, record }: Ran, inCell = false): string =>
  `${prose(record.title, inCell)} (${code(entry.label, inCell)})`;

const why = (outcome: Ran): string =>
  `${nameOf(outcome)}: ${prose(oneLine(outcome.record.question ?? outcome.record.reason ?? '', 400))}`;

function readyRow(outcome: Ran): string[] {
  const { record, delivery } = outcome;
  return [
    nameOf(outcome, true),
    delivery?.pull?.url ?? code(record.branch),
    String(commitsOf(record.machine.progress).length),
    cost(record.spend),
  ];
}

function conflictsPart({ found, caveat }: Conflicts): string {
  const lines = found.slice(0, MOST_CONFLICTS).map(
    ({ branches, files }) =>
      `${branches.map((branch) => code(branch)).join(' and ')}, in ${files
        .slice(0, 5)
        .map((file) => code(file))
        .join(', ')}`,
  );
  return part(
    'Branches that conflict',
    list(lines),
    found.length > MOST_CONFLICTS && `And ${found.length - MOST_CONFLICTS} more pairs.`,
    caveat,
  );
}
