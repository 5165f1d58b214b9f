// Takes an issue to one pull request. It uses the event's copy, which is the text that the sender saw.
import { findBase } from '../../git/refs.ts';
import { foundNothingToChange, headOf } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { prose } from '../../report/markdown.ts';
import { hasFingerprint, ticketKey } from '../../ticket/identity.ts';
import { eventsOf, hasUnapprovedEdit, lastLabelling, UNAPPROVED_EDIT } from '../approval.ts';
import { orUsageError } from '../client.ts';
import { deliverPullRequest, discussionDigest, wasLeftAsDraft } from '../deliver.ts';
import { type Destination, findDestination } from '../destination.ts';
import { stampOfEnding } from '../holds.ts';
import { type Issue, type TicketWithAnswers, ticketFromIssue } from '../issues.ts';
import { stampIfNothingToChange } from '../nothing-to-change.ts';
import { relabelAdvice } from '../status.ts';
import type { Thread } from '../thread.ts';
import {
  type EventContext,
  type Handled,
  postIfFails,
  postStatus,
  readThread,
  runWithStatus,
} from './context.ts';
import type { Labelled, Reply } from './event.ts';
import { MustWait } from './wait.ts';

export async function onLabelled(context: EventContext, { issue }: Labelled): Promise<Handled> {
  const { github, config } = context;
  // Labelling updates an issue, so `updated_at` in the event's copy is the time of labelling.
  const at =
    issue.updated_at ??
    lastLabelling(await eventsOf(github, issue.number).catch(() => []), config.github.label)?.at;
  return workOn(context, issue, await readThread(context, issue, 'issues'), at);
}

/** Goes on with the run that asked a question on this issue. */
export async function onReply(context: EventContext, { issue, at }: Reply): Promise<Handled> {
  const { github, config } = context;
  const thread = await readThread(context, issue, 'issues');
  if (thread.stamp.status !== 'waiting')
    return { ignored: 'no question waits for an answer on this issue' };
  const events = await orUsageError(
    eventsOf(github, issue.number),
    "read the issue's events",
    'issues: write',
  );
  const { ticket } = await ticketFromIssue(github, context.trust, issue, thread);
  const labelledAt = lastLabelling(events, config.github.label)?.at;
  const isChanged = labelledAt && !hasFingerprint(ticket, thread.stamp.fingerprint);
  if (isChanged && (await hasUnapprovedEdit(context, { issue, thread, events }, labelledAt))) {
    await thread.notify(`**Not going on.** ${UNAPPROVED_EDIT}`);
    return { ignored: 'the issue has changed since it was labelled' };
  }
  return workOn(context, issue, thread, at);
}

async function workOn(
  context: EventContext,
  issue: Issue,
  thread: Thread,
  askedAt?: string,
): Promise<Handled> {
  const { github, trust, states, flags } = context;
  const { repository } = context.host;
  const fromIssue = await ticketFromIssue(github, trust, issue, thread, { asOf: askedAt });
  const { ticket } = fromIssue;

  const saved = await postIfFails(context, thread, states.find(ticket, flags));
  if (saved.taken?.isSameText) return { ignored: 'another job is at work on this issue' };
  if (saved.taken) throw new MustWait(saved.ref.name, thread);
  const key = ticketKey(ticket, repository.root);
  const destination = await postIfFails(
    context,
    thread,
    findDestination(repository, github, ticket, key),
  );
  const ignored =
    !wasLeftAsDraft(saved.run, destination.open) && reasonNotToRun(fromIssue, destination);
  if (ignored) {
    const instead = destination.open
      ? `For further changes, comment with \`/harness\` and what you want on ${destination.open.url}`
      : 'To start over, delete the branch and label the issue again.';
    await postStatus(context, thread, `**No new run:** ${prose(ignored)}.\n\n${instead}`, {
      status: undefined,
    });
    return { ignored };
  }

  const again = relabelAdvice(context.config.github.label);
  return runWithStatus(context, thread, {
    ...fromIssue,
    saved,
    earlier: saved.run && isWorthGoingOn(saved.run, destination) ? saved.run : undefined,
    from: await postIfFails(context, thread, findBase(repository)),
    nextSteps: {
      toAnswer:
        'Answer in a comment. The run goes on once someone who may write to this repository has replied.',
      toRetry: `To try again, ${again}.`,
      toGoOn: `To go on from here, ${again}.`,
    },
    deliver: (run) => deliverPullRequest(repository, github, run),
    stampAfter: ({ record }) => ({
      ...stampOfEnding(record, askedAt),
      ...stampIfNothingToChange(record, fromIssue),
    }),
  });
}

/** A person who asks again after a failure, or after closing the pull request, wants a new run. */
const isWorthGoingOn = ({ record }: StoredRun, { rejected }: Destination): boolean =>
  record.status !== 'failed' && !foundNothingToChange(record) && !rejected.includes(headOf(record));

function reasonNotToRun(
  fromIssue: TicketWithAnswers,
  { branch, open, isReplaceable }: Destination,
): string | undefined {
  const { status, fingerprint, discussion } = open?.stamp ?? {};
  if (
    status === 'done' &&
    hasFingerprint(fromIssue.ticket, fingerprint) &&
    discussion === discussionDigest(fromIssue)
  )
    return 'the work is done, and the issue has not changed since';
  return isReplaceable
    ? undefined
    : `${branch} holds commits that are not from a run on this issue, and a new run would replace them`;
}
