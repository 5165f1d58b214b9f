// A run that finds nothing to change leaves no pull request, so the issue's status comment is the
// only record of it on GitHub.
import type { Environment } from '../config/schema.ts';
import { foundNothingToChange, type RunRecord } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import { digest } from '../text/digest.ts';
import { isLater } from '../text/times.ts';
import { ticketFingerprint } from '../ticket/identity.ts';
import { createLenientTrustCheck } from './access.ts';
import { connect, explainApiError } from './client.ts';
import type { Delivery } from './deliver.ts';
import type { TicketWithAnswers } from './issues.ts';
import type { Stamp } from './stamp.ts';
import { nothingToChangeText } from './status.ts';
import { Thread } from './thread.ts';

const digestOf = ({ ticket, answers }: TicketWithAnswers): string =>
  digest(ticketFingerprint(ticket), ticket.discussion, answers);

/** As earlier releases made it, from the text as it was. */
const earlierDigestOf = ({
  ticket: { title, body, checks, protect, discussion },
  answers,
}: TicketWithAnswers): string => digest(digest(title, body, checks, protect), discussion, answers);

/** What a status comment keeps of a run that found nothing to change, and nothing of any other. */
export const stampIfNothingToChange = (record: RunRecord, issue: TicketWithAnswers): Stamp =>
  foundNothingToChange(record) ? { status: record.status, nothingToChange: digestOf(issue) } : {};

/**
 * Whether the status comment says that there is nothing to change, and nobody has since edited the
 * issue, added to its discussion or labelled it.
 */
export const hasNothingToChange = (
  { stamp, status }: Thread,
  issue: TicketWithAnswers,
  labelledAt?: string,
): boolean =>
  [digestOf(issue), earlierDigestOf(issue)].includes(stamp.nothingToChange ?? '') &&
  !isLater(labelledAt, status?.updated_at);

/** Gives the evidence to the issue that a person ran with `--pr`. A failure is returned, not thrown. */
export async function tellIssue(
  { record, folder }: StoredRun,
  env: Environment,
): Promise<Delivery> {
  const ticket = folder.read('ticket');
  if (!ticket.issue) return {};
  const { number, ...name } = ticket.issue;
  const github = connect(name, env);
  const stamp = stampIfNothingToChange(record, { ticket, answers: record.answers });
  const problem = await Thread.read(github, createLenientTrustCheck(github), number).then(
    (thread) => thread.setStatus(nothingToChangeText(record), stamp),
    (error: unknown) => explainApiError(error, "read the issue's comments", 'issues: write'),
  );
  return { problem };
}
