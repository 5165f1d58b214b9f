import { paragraphs } from '../agent/brief.ts';
import type { Environment } from '../config/schema.ts';
import type { RunRecord } from '../record/run-record.ts';
import { cost } from '../report/figures.ts';
import { block, code, prose } from '../report/markdown.ts';
import { clip } from '../text/clip.ts';
import type { GitHub } from './client.ts';
import type { Delivery } from './deliver.ts';

/** A link to the workflow run, where the log and the run's folder are. */
export const jobLink = ({ url }: GitHub, { GITHUB_RUN_ID }: Environment): string =>
  GITHUB_RUN_ID ? `[Log and evidence](${url}/actions/runs/${GITHUB_RUN_ID})` : '';

/** How a run ended, for the status comment. `again` says how a person starts another. */
export function statusText(record: RunRecord, { pull, branch, problem, compareUrl }: Delivery, again: string): string {
  const { status, question, reason = '' } = record;
  const where = pull
    ? status === 'done'
      ? pull.url
      : `What was finished is in a draft: ${pull.url}`
    : branch && `The commits are on ${code(branch)}.`;
  const verdict = question
    ? paragraphs('**A question needs an answer.**', `> ${prose(question)}`, `Answer in a comment, then ${again}.`)
    : status === 'done'
      ? '**Done,** verified and reviewed.'
      : paragraphs(`**The run ${status}.**`, block(clip(reason, 3000)), `To try again, ${again}.`);
  return paragraphs(
    verdict,
    where,
    problem && prose(problem),
    compareUrl && `Open a pull request by hand: ${compareUrl}`,
    `Cost: ${cost(record.spend)}.`,
  );
}
