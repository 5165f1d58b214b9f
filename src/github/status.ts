import type { RunRecord } from '../record/run-record.ts';
import { cost } from '../report/format.ts';
import { block, code, prose } from '../report/markdown.ts';
import { clip, paragraphs } from '../text/clip.ts';
import type { Delivery } from './deliver.ts';

/**
 * How to answer or retry. The wording depends on whether a label, a comment or a batch started the
 * run.
 */
interface NextSteps {
  toAnswer: string;
  toRetry: string;
}

/** How a run ended, for the status comment. */
export function statusText(record: RunRecord, delivery: Delivery, nextSteps: NextSteps): string {
  const { pull, branch, problem, compareUrl } = delivery;
  return paragraphs(
    verdict(record, nextSteps),
    pull && (record.status === 'done' ? pull.url : `What was finished is in ${pull.url}`),
    problem && prose(problem),
    branch && compareUrl && `To open a pull request from ${code(branch)} by hand: ${compareUrl}`,
    `Cost: ${cost(record.spend)}.`,
  );
}

function verdict(
  { status, question, reason = '' }: RunRecord,
  { toAnswer, toRetry }: NextSteps,
): string {
  if (question)
    return paragraphs('**A question needs an answer.**', `> ${prose(question)}`, toAnswer);
  if (status === 'done') return '**Done,** verified and reviewed.';
  return paragraphs(`**The run ${status}.**`, block(clip(reason, 3000)), toRetry);
}
