import { foundNothingToChange, type RunRecord } from '../record/run-record.ts';
import { cost } from '../report/format.ts';
import { block, code, list, prose } from '../report/markdown.ts';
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
  if (foundNothingToChange(record)) return nothingToChangeText(record, nextSteps.toRetry);
  const { pull, branch, problem, compareUrl } = delivery;
  return paragraphs(
    verdict(record, nextSteps),
    pull && (record.status === 'done' ? pull.url : `What was finished is in ${pull.url}`),
    problem && prose(problem),
    branch && compareUrl && `To open a pull request from ${code(branch)} by hand: ${compareUrl}`,
    `Cost: ${cost(record.spend)}.`,
  );
}

/** The run's reason holds the evidence, one piece on each line. */
export function nothingToChangeText({ reason = '', spend }: RunRecord, toRetry?: string): string {
  const [finding = '', ...evidence] = reason.split('\n').filter((line) => line.trim());
  return paragraphs(
    prose(finding),
    list(evidence.map((line) => prose(line.replace(/^\s*- /, '')))),
    `No commits were made. If something is still wrong, say what. ${toRetry ?? ''}`.trimEnd(),
    `Cost: ${cost(spend)}.`,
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
