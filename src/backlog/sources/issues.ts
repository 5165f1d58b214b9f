import type { Trust } from '../../github/access.ts';
import { type GitHub, orUsageError } from '../../github/client.ts';
import {
  type Issue,
  lastLabelling,
  listLabelled,
  referenceTo,
  type TicketWithAnswers,
  ticketFromIssue,
} from '../../github/issues.ts';
import { hasNothingToChange, stampIfNothingToChange } from '../../github/nothing-to-change.ts';
import { statusText } from '../../github/status.ts';
import { Thread } from '../../github/thread.ts';
import { foundNothingToChange } from '../../record/run-record.ts';
import { code } from '../../report/markdown.ts';
import { digest } from '../../text/digest.ts';
import { ticketFingerprint } from '../../ticket/identity.ts';
import type { BacklogEntry, LoadedTicket, NotRun } from '../entry.ts';

/** GitHub's timestamps for a label, and for the issue update that it causes, differ slightly. */
const SAME_MOMENT_MS = 3000;
const UNTRUSTED_EDIT =
  'It has changed since it was labelled, and its author may not write. Read it, and label it again.';

/** The open issues with a label. */
export async function labelledEntries(
  github: GitHub,
  trust: Trust,
  label: string,
): Promise<BacklogEntry[]> {
  return (await listLabelled(github, label)).map((issue) => ({
    label: referenceTo(github, issue.number),
    identity: String(issue.number),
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
  const labelled = await lastLabelling(github, issue.number, label);
  if (labelled && !(await trust(labelled.by)))
    return {
      status: 'held',
      reason: `${labelled.by.login} labelled it, and may not write to the repository.`,
    };
  const hasChanged =
    labelled && Date.parse(issue.updated_at ?? '') > Date.parse(labelled.at) + SAME_MOMENT_MS;
  const thread = await Thread.read(github, trust, issue.number);
  const isAuthorUntrusted = !(await trust(issue.user));
  // The issue was listed when the batch began. If its author lacks write access, ignore comments
  // written since then, which no maintainer has approved.
  const fromIssue = await ticketFromIssue(
    github,
    trust,
    issue,
    thread,
    isAuthorUntrusted ? issue.updated_at : undefined,
  );
  const fingerprint = ticketFingerprint(fromIssue.ticket);
  const isUnchanged = thread.stamp.fingerprint === fingerprint;
  return {
    ...fromIssue,
    untrustedEdit: hasChanged && isAuthorUntrusted ? UNTRUSTED_EDIT : undefined,
    isReopened: issue.state_reason === 'reopened',
    unanswered: isUnchanged ? openQuestion(thread, fromIssue) : undefined,
    hasFailed: isUnchanged && thread.stamp.status === 'failed',
    labelledAt: labelled?.at,
    hasNothingToChange: hasNothingToChange(thread, fromIssue, labelled?.at),
    async postOutcome(run, delivery) {
      const { record } = run;
      const { id, status, question } = record;
      const told = digest(id, status, question, delivery.problem);
      // A pull request needs no comment to announce it. But an earlier status comment would be out
      // of date, so update that.
      const isNeeded =
        question ||
        status === 'failed' ||
        foundNothingToChange(record) ||
        (status === 'done' && thread.status);
      if (!isNeeded || told === thread.stamp.told) return undefined;
      const relabel = isAuthorUntrusted
        ? `, then take the ${code(label)} label off and put it on again`
        : '';
      const text = statusText(run, delivery, {
        toAnswer: `Answer in a comment${relabel}. The next batch goes on from there.`,
        toRetry: `For the next batch to try again, edit the issue${relabel}.`,
      });
      return thread.setStatus(text, {
        ...(question && thread.stampForQuestion(question)),
        ...stampIfNothingToChange(record, fromIssue),
        fingerprint,
        status,
        told,
      });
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
