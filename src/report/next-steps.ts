// What to type after a run has ended. The terminal, `pr.md`, the report and batch pages all show
// these.
import {
  foundNothingToChange,
  hasWorkLeft,
  headOf,
  isFinished,
  type RunRecord,
} from '../record/run-record.ts';
import { shortId } from '../record/runs.ts';
import { dollarsOf } from '../record/spend.ts';
import { shellQuote } from '../text/shell-quote.ts';
import { html, type Markup } from './html/markup.ts';
import { code, list } from './markdown.ts';

export interface NextStep {
  /** Such as "To merge it". Short enough to share 80 columns with the command. */
  purpose: string;
  command: string;
}

export interface StepOptions {
  /** The repository, if the reader has to name it with `--repo`. */
  repo?: string;
  /** How far a pull request got, if one was asked for. */
  pullRequest?: 'open' | 'undelivered';
}

/** The commands that take a run further, the likeliest first. */
export function nextSteps(record: RunRecord, { repo, pullRequest }: StepOptions = {}): NextStep[] {
  const harness = (purpose: string, name: string, flags = ''): NextStep => ({
    purpose,
    command: words(
      'harness',
      name,
      shortId(record.id),
      repo && `--repo ${shellQuote(repo)}`,
      flags,
    ),
  });
  const resume = (purpose: string, flags?: string) => harness(purpose, 'resume', flags);
  const hint = (purpose: string) => resume(purpose, '--hint "…"');
  const deliver = pullRequest === 'undelivered' ? [resume('To deliver it', '--pr')] : [];
  const merge: NextStep = {
    purpose: 'To merge it',
    command: words('git', repo && `-C ${shellQuote(repo)}`, 'merge', shellQuote(record.branch)),
  };

  switch (record.status) {
    case 'running':
      return [harness('To watch it', 'show', '--follow')];
    case 'waiting':
      return record.question
        ? [resume('To answer', '--answer "…"')]
        : [resume('To go on'), hint('To steer it')];
    case 'stopped':
      return [resume('To go on', largerBudget(record))];
    case 'failed':
      return [...deliver, hint('To give a hint'), resume('To try again', '--from implement')];
    case 'done':
      if (foundNothingToChange(record)) return [hint('If you disagree')];
      return [
        ...deliver,
        harness('To read it', 'show', '--diff'),
        ...(pullRequest ? [] : [merge]),
        hint('To change it'),
      ];
  }
}

/** The steps as a Markdown list. */
export const nextStepsList = (record: RunRecord, options?: StepOptions): string =>
  list(nextSteps(record, options).map(({ purpose, command }) => `${purpose}: ${code(command)}`));

/** The steps for a page. One click selects a whole command. */
export const nextStepsHtml = (record: RunRecord, options?: StepOptions): Markup =>
  html`<dl class="next">${nextSteps(record, options).map(({ purpose, command }) => html`<dt>${purpose}</dt><dd><code>${command}</code></dd>`)}</dl>`;

/** How far a stored run's pull request got. A run's pages are written before that is known. */
export function pullRequestState(record: RunRecord): StepOptions['pullRequest'] {
  if (record.delivered === headOf(record)) return 'open';
  return isFinished(record) && hasWorkLeft(record) ? 'undelivered' : undefined;
}

/** A run that has spent its budget would stop again at once without this flag. */
function largerBudget({ spend, config: { limits } }: RunRecord): string | undefined {
  const spent = dollarsOf(spend);
  return spent >= limits.usd ? `--budget ${Math.ceil(spent + limits.usd)}` : undefined;
}

const words = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(' ');
