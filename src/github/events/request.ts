import { clipBytes, paragraphs } from '../../text/clip.ts';
import { isLater } from '../../text/times.ts';
import { orUsageError } from '../client.ts';
import { lineComments } from '../follow-up/line-comments.ts';
import { visibleText } from '../markdown/visible.ts';
import { getPull } from '../pulls.ts';
import { WAITING } from '../status.ts';
import { type EventContext, type Handled, postStatus, readThread } from './context.ts';
import type { Request } from './event.ts';
import { followUp } from './follow-up.ts';

const QUEUED_BYTES = 10_000;

/** Runs what a person asks for on one of the harness's pull requests. */
export async function onRequest(context: EventContext, trigger: Request): Promise<Handled> {
  const { github } = context;
  const pull = await orUsageError(
    getPull(github, trigger.pull),
    'read the pull request',
    'pull-requests: write',
  );
  if (pull.state !== 'open' || !pull.isLocal || !pull.branch.startsWith('harness/'))
    return { ignored: "this is not one of the harness's open pull requests" };
  const thread = await readThread(context, pull, 'pull-requests');
  const { waiting, stopped } = thread.stamp;
  const isBeforeQuestion = isLater(thread.askedAt, trigger.at);
  if (trigger.isOnlyAnswer && (!waiting || isBeforeQuestion))
    return { ignored: 'the comment does not start with /harness, and answers no question' };

  const { ofReview, unresolved } = await lineComments(context, trigger);
  const said = paragraphs(visibleText(trigger.text), ...ofReview);
  if (waiting && said && isBeforeQuestion) {
    const queued = clipBytes(paragraphs(waiting.queued, said), QUEUED_BYTES);
    const text = `${WAITING} What else was asked for is taken up with it.`;
    await postStatus(context, thread, text, { waiting: { ...waiting, queued } });
    return { ignored: 'a question waits for its answer, with which this request is taken up' };
  }
  if (waiting && said) {
    const answer = paragraphs(said, waiting.queued && `Also asked for:\n${waiting.queued}`);
    const answers = [...waiting.answers, { question: waiting.question, answer }];
    return followUp(context, { pull, thread, request: waiting.request, answers, unresolved });
  }
  const request = said || stopped || paragraphs(...unresolved);
  if (request)
    return followUp(context, {
      pull,
      thread,
      request,
      unresolved: said || stopped ? unresolved : [],
    });
  await postStatus(
    context,
    thread,
    '**Not started.** Say what to change, after `/harness` or in the review.',
  );
  return { ignored: 'the request is empty' };
}
