import { foundNothingToChange, type RunRecord } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import { failureOf } from '../report/failure.ts';
import { cost } from '../report/format.ts';
import { block, code, folded, list, prose } from '../report/markdown.ts';
import { clip, paragraphs } from '../text/clip.ts';
import { digest } from '../text/digest.ts';
import type { DeliveredRun, Delivery } from './deliver.ts';
import type { Stamp } from './stamp.ts';
import type { Thread } from './thread.ts';

/**
 * How to answer or retry. The wording depends on whether a label, a comment or a batch started the
 * run.
 */
export interface NextSteps {
  toAnswer: string;
  toRetry: string;
  toGoOn: string;
}

/** How a person asks for an issue again, as the end of a sentence. */
export const relabelAdvice = (label: string): string =>
  `take the ${code(label)} label off and put it on again`;

export const WAITING = '**Waiting for an answer** to the question below.';

/** Changes whenever there is something new to tell of a run. */
export const outcomeDigest = ({ record, delivery }: Required<DeliveredRun>): string =>
  digest(
    record.id,
    record.status,
    record.question,
    delivery.problem,
    ...record.answers,
    ...(record.status === 'stopped' ? [record.reason] : []),
  );

/** Posts how a run ended. A failure is returned, not thrown. */
export async function tellOutcome(
  thread: Thread,
  run: Required<DeliveredRun>,
  { nextSteps, stamp, footer }: { nextSteps: NextSteps; stamp: Stamp; footer?: string },
): Promise<string | undefined> {
  const { question } = run.record;
  const told = outcomeDigest(run);
  const isNews = told !== thread.stamp.told;
  const text = paragraphs(statusText(run, run.delivery, nextSteps), footer);
  if (!question || !isNews) return thread.setStatus(text, { ...stamp, told });
  return thread.ask(question, text, paragraphs(WAITING, footer), { ...stamp, told });
}

function statusText(run: StoredRun, delivery: Delivery, nextSteps: NextSteps): string {
  const { record } = run;
  if (foundNothingToChange(record)) return nothingToChangeText(record, nextSteps.toRetry);
  const { pull, branch, problem, compareUrl } = delivery;
  return paragraphs(
    verdict(run, nextSteps),
    pull && (record.status === 'done' ? pull.url : `What was finished is in ${pull.url}`),
    problem && prose(problem),
    problem && record.status === 'done' && nextSteps.toGoOn,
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

function verdict(run: StoredRun, { toAnswer, toRetry, toGoOn }: NextSteps): string {
  const { status, question, reason = '' } = run.record;
  if (question)
    return paragraphs('**A question needs an answer.**', `> ${prose(question)}`, toAnswer);
  if (status === 'done') return '**Done,** verified and reviewed.';
  const failure = failureOf(run);
  const whole = block(clip(reason, 3000));
  const why = failure ? [prose(failure.sentence), folded('The last failure', whole)] : [whole];
  return paragraphs(`**The run ${status}.**`, ...why, status === 'stopped' ? toGoOn : toRetry);
}
