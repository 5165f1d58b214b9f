import type { RunRecord } from '../record/run-record.ts';
import { cost } from '../report/figures.ts';
import { block, code, prose } from '../report/markdown.ts';
import { clip, paragraphs } from '../text/clip.ts';
import type { Delivery } from './deliver.ts';

/** What a person does to go on, where the run was asked for. */
interface Prompts {
  toAnswer: string;
  toRetry: string;
}

/** How a run ended, for the status comment. */
export function statusText(record: RunRecord, delivery: Delivery, prompts: Prompts): string {
  const { pull, branch, problem, compareUrl } = delivery;
  return paragraphs(
    verdict(record, prompts),
    pull && (record.status === 'done' ? pull.url : `What was finished is in ${pull.url}`),
    problem && prose(problem),
    branch && compareUrl && `To open a pull request from ${code(branch)} by hand: ${compareUrl}`,
    `Cost: ${cost(record.spend)}.`,
  );
}

function verdict(
  { status, question, reason = '' }: RunRecord,
  { toAnswer, toRetry }: Prompts,
): string {
  if (question)
    return paragraphs('**A question needs an answer.**', `> ${prose(question)}`, toAnswer);
  if (status === 'done') return '**Done,** verified and reviewed.';
  return paragraphs(`**The run ${status}.**`, block(clip(reason, 3000)), toRetry);
}
