import type { Trust } from '../../github/access.ts';
import {
  eventsOf,
  hasUnapprovedEdit,
  lastLabelling,
  UNAPPROVED_EDIT,
} from '../../github/approval.ts';
import { type GitHub, orUsageError } from '../../github/client.ts';
import { stampOfEnding, tellHold } from '../../github/holds.ts';
import {
  type Issue,
  listLabelled,
  referenceTo,
  type TicketWithAnswers,
  ticketFromIssue,
} from '../../github/issues.ts';
import { hasNothingToChange, stampIfNothingToChange } from '../../github/nothing-to-change.ts';
import { outcomeDigest, relabelAdvice, tellOutcome } from '../../github/status.ts';
import { Thread } from '../../github/thread.ts';
import { foundNothingToChange } from '../../record/run-record.ts';
import { hasFingerprint } from '../../ticket/identity.ts';
import type { BacklogEntry, LoadedTicket, NotRun } from '../entry.ts';

/** The open issues with a label. */
export async function labelledEntries(
  github: GitHub,
  trust: Trust,
  label: string,
): Promise<BacklogEntry[]> {
  return (await listLabelled(github, label)).map((issue) => ({
    label: referenceTo(github, issue.number),
    identity: String(issue.number),
    key: referenceTo(github, issue.number).toLowerCase(),
    issue: { ...github.name, number: issue.number },
    aliases: [referenceTo(github, issue.number)],
    after: [],
    load: () => orUsageError(load(github, trust, issue, label), 'read the issue', 'issues: read'),
  }));
}

/**
 * Reads a labelled issue. A batch has no event payload with the text that the labeller saw, so an
 * issue whose author lacks write access is run only if it is unchanged since it was labelled.
 */
async function load(
  github: GitHub,
  trust: Trust,
  issue: Issue,
  label: string,
): Promise<LoadedTicket | NotRun> {
  const events = await eventsOf(github, issue.number);
  const labelled = lastLabelling(events, label);
  if (labelled && !(await trust(labelled.by)))
    return {
      status: 'held',
      reason: `${labelled.by.login} labelled it, and may not write to the repository.`,
    };
  const labelledAt = labelled?.at;
  const thread = await Thread.read(github, trust, issue.number);
  const fromIssue = await ticketFromIssue(github, trust, issue, thread, {
    approvedAt: labelledAt ?? issue.updated_at,
  });
  const isUnchanged = hasFingerprint(fromIssue.ticket, thread.stamp.fingerprint);
  const isUnapproved =
    labelledAt &&
    !isUnchanged &&
    (await hasUnapprovedEdit({ github, trust }, { issue, thread, events }, labelledAt));

  const relabel = relabelAdvice(label);
  const ifStranger = (await trust(issue.user))
    ? ''
    : ` If you may not write to this repository, someone who may has to ${relabel}.`;
  const nextSteps = {
    toAnswer: `Answer in a comment, and the next batch goes on from there.${ifStranger}`,
    toRetry: `For the next batch to try again, ${relabel}.`,
    toGoOn: `For the next batch to go on, ${relabel}.`,
  };
  return {
    ...fromIssue,
    thread,
    labelledAt,
    untrustedEdit: isUnapproved ? UNAPPROVED_EDIT : undefined,
    isReopened: issue.state_reason === 'reopened',
    unanswered:
      isUnchanged && thread.stamp.status === 'waiting'
        ? openQuestion(thread, fromIssue)
        : undefined,
    hasNothingToChange: hasNothingToChange(thread, fromIssue, labelledAt),
    postHold: (hold) => tellHold(thread, hold, nextSteps.toRetry),
    async postOutcome(run, delivery) {
      const { record } = run;
      const stamp = {
        ...stampOfEnding(record, labelledAt),
        ...stampIfNothingToChange(record, fromIssue),
      };
      // A pull request needs no comment to announce it, and the next batch goes on after a stop. But
      // an earlier status comment would be out of date, so update that.
      const needsPerson =
        record.question ||
        stamp.overLimit ||
        record.status === 'failed' ||
        foundNothingToChange(record);
      const isNew = outcomeDigest({ ...run, delivery }) !== thread.stamp.told;
      if (!isNew || !(needsPerson || thread.status)) return undefined;
      const toGoOn = stamp.overLimit ? nextSteps.toGoOn : 'The next batch goes on from here.';
      return tellOutcome(
        thread,
        { ...run, delivery },
        { nextSteps: { ...nextSteps, toGoOn }, stamp },
      );
    },
  };
}

/** The last question, unless it has been answered as often as it was asked. */
function openQuestion(
  { stamp: { questions = [] } }: Thread,
  { answers }: TicketWithAnswers,
): string | undefined {
  const last = questions.at(-1)?.question;
  const times = (all: { question: string }[]) =>
    all.filter(({ question }) => question === last).length;
  return times(answers) < times(questions) ? last : undefined;
}
