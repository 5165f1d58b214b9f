// A follow-up's ticket: the request, and what the pull request is about.
import { clip, oneLine, paragraphs } from '../../text/clip.ts';
import { hasFingerprint, issueNamedBy } from '../../ticket/identity.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import type { Trust } from '../access.ts';
import { type GitHub, orUsageError, statusOf } from '../client.ts';
import { referenceTo, ticketFromIssue } from '../issues.ts';
import { visibleText, visibleTitle } from '../markdown/visible.ts';
import { bareTitle, type Pull } from '../pulls.ts';
import { isSameRepo } from '../repo-name.ts';
import { Thread } from '../thread.ts';
import { isWhole } from './spec-summary.ts';

const DESCRIPTION_CHARS = 4000;

interface Sources {
  github: GitHub;
  trust: Trust;
}

interface Asked {
  request: string;
  /** As much of it as a stamp keeps. That is the ticket's text, so that a later job knows it again. */
  kept: string;
  unresolved: string[];
}

export interface FollowUpTicket {
  ticket: Ticket;
  /** Whether it also asks for the rest of an unfinished pull request's work. */
  isCompleting: boolean;
}

/** All follow-ups on a pull request share it, and so one state on `origin`. */
export const followUpId = ({ number }: Pull): string => `pr-${number}`;

export async function followUpTicket(
  sources: Sources,
  pull: Pull,
  { request, kept, unresolved }: Asked,
): Promise<FollowUpTicket> {
  const { spec, status = 'done' } = pull.stamp;
  // A draft must not be finished without its issue. For finished work, the issue is only background.
  const issue = await orUsageError(
    issueOf(sources, pull).catch((error: unknown) =>
      status === 'done' || isGone(error) ? undefined : Promise.reject(error),
    ),
    "read the pull request's issue",
    'issues: write',
  );
  const subject = paragraphs(
    issue && paragraphs(`The issue that it is for: ${issue.title}`, issue.body, issue.discussion),
    spec && `The spec that it was built to:\n${spec}`,
  );
  // A draft may be called finished only once all that it is for has been verified.
  const isCompleting = status !== 'done' && (issue !== undefined || isWhole(spec));
  const description = clip(visibleText(pull.body), DESCRIPTION_CHARS);
  const ticket = {
    source: referenceTo(sources.github, pull.number),
    id: followUpId(pull),
    title: oneLine(`Changes requested on: ${visibleTitle(bareTitle(pull))}`, 120),
    body: paragraphs(
      kept,
      isCompleting &&
        `The pull request is unfinished. Besides the request above, all of the following has to hold.\n\n${subject}`,
    ),
    discussion: paragraphs(
      kept !== request && `The request in full:\n${request}`,
      unresolved.length > 0 &&
        paragraphs(
          'Line comments that are not resolved. Act on those that the request refers to.',
          ...unresolved,
        ),
      "The branch already holds this pull request's work.",
      !isCompleting && subject,
      isCompleting
        ? `Its description says why it was left unfinished. No fault that this names may remain:\n${description}`
        : !spec && `Its description:\n${description}`,
    ),
    after: [],
    checks: [],
    protect: [],
  };
  return { ticket, isCompleting };
}

/** GitHub answers 404 or 410 for an issue that was moved or deleted. */
const isGone = (error: unknown): boolean => [404, 410].includes(statusOf(error) ?? 0);

/** The pull request's issue, unless a stranger has edited that since it was worked on. */
async function issueOf(
  { github, trust }: Sources,
  { stamp, createdAt }: Pull,
): Promise<Ticket | undefined> {
  const named = issueNamedBy(stamp.key ?? '');
  if (!named || !isSameRepo(named, github.name)) return undefined;
  const { data: issue } = await github.api.issues.get({
    ...github.name,
    issue_number: named.number,
  });
  const thread = await Thread.read(github, trust, named.number);
  const { ticket, answers } = await ticketFromIssue(github, trust, issue, thread, {
    approvedAt: createdAt,
  });
  if (!hasFingerprint(ticket, stamp.fingerprint) && !(await trust(issue.user))) return undefined;
  const answered = answers.map(({ question, answer }) => `Asked: ${question}\n${answer}`);
  return { ...ticket, discussion: paragraphs(ticket.discussion, ...answered) };
}
