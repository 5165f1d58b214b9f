import { code, prose } from '../../report/markdown.ts';
import { ticketFingerprint, ticketKey } from '../../ticket/identity.ts';
import { orUsageError } from '../client.ts';
import { deliverPullRequest, discussionDigest } from '../deliver.ts';
import { type Destination, findDestination } from '../destination.ts';
import { lastLabelling, type TicketWithAnswers, ticketFromIssue } from '../issues.ts';
import { stampIfNothingToChange } from '../nothing-to-change.ts';
import { statusText } from '../status.ts';
import { Thread } from '../thread.ts';
import {
  type EventContext,
  type Handled,
  postIfFails,
  postStatus,
  runWithStatus,
} from './context.ts';
import type { Labelled } from './event.ts';

/**
 * Takes a labelled issue to one pull request. It uses the event's copy of the issue, which is the
 * text that the labeller saw.
 */
export async function onLabelled(context: EventContext, { issue }: Labelled): Promise<Handled> {
  const { github, trust, label } = context;
  const { repository } = context.host;
  const thread = await orUsageError(
    Thread.read(github, trust, issue.number),
    'read the comments',
    'issues: write',
  );
  // Labelling updates an issue, so `updated_at` in the event's copy is the time of labelling.
  const asOf =
    issue.updated_at ??
    (await lastLabelling(github, issue.number, label).catch(() => undefined))?.at;
  const fromIssue = await ticketFromIssue(github, trust, issue, thread, asOf);
  const { ticket, answers } = fromIssue;

  const key = ticketKey(ticket, repository.root);
  const destination = await postIfFails(
    context,
    thread,
    findDestination(repository, github, ticket, key),
  );
  const ignored = reasonNotToRun(fromIssue, destination);
  if (ignored) {
    const instead = destination.open
      ? `For further changes, comment with \`/harness\` and what you want on ${destination.open.url}`
      : 'To start over, delete the branch and label the issue again.';
    await postStatus(context, thread, `**No new run:** ${prose(ignored)}.\n\n${instead}`);
    return { ignored };
  }

  const result = await runWithStatus(context, thread, ticket, { answers });
  const { record } = result;
  const delivery = await deliverPullRequest(repository, github, result);
  const again = `take the ${code(label)} label off and put it on again`;
  const nextSteps = {
    toAnswer: `Answer in a comment, then ${again}.`,
    toRetry: `To try again, ${again}.`,
  };
  await postStatus(
    context,
    thread,
    statusText(result, delivery, nextSteps),
    record.question
      ? thread.stampForQuestion(record.question)
      : stampIfNothingToChange(record, fromIssue),
  );
  return { ...result, delivery };
}

function reasonNotToRun(
  fromIssue: TicketWithAnswers,
  { branch, open, isReplaceable }: Destination,
): string | undefined {
  const { status, fingerprint, discussion } = open?.stamp ?? {};
  if (
    status === 'done' &&
    fingerprint === ticketFingerprint(fromIssue.ticket) &&
    discussion === discussionDigest(fromIssue)
  )
    return 'the work is done, and the issue has not changed since';
  return isReplaceable
    ? undefined
    : `${branch} holds commits that are not from a run on this issue, and a new run would replace them`;
}
