import type { Environment } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import type { RunRecord } from '../record/run-record.ts';
import { oneLine } from '../text/clip.ts';
import { isLater } from '../text/times.ts';
import type { ReadTicket, Ticket } from '../ticket/ticket.ts';
import { type Account, createLenientTrustCheck, type Trust } from './access.ts';
import { checkHost, connect, type GitHub, orUsageError } from './client.ts';
import { visibleText, visibleTitle } from './markdown/visible.ts';
import { fullNameOf } from './repo-name.ts';
import { stampIn } from './stamp.ts';
import { type Comment, Thread } from './thread.ts';

export interface Issue {
  number: number;
  title: string;
  body?: string | null;
  user?: Account | null;
  updated_at?: string;
  state_reason?: string | null;
}

/** A ticket, with the answers that a person gave to a question about it. */
export interface TicketWithAnswers {
  ticket: ReadTicket;
  answers: RunRecord['answers'];
}

export const referenceTo = ({ name }: GitHub, number: number): string =>
  `${fullNameOf(name)}#${number}`;

/**
 * An issue as a ticket. Front matter is not parsed, so the text cannot set checks or other config.
 * A comment is included only if it is from the issue's author or someone with write access, and was
 * last edited by `asOf`. An author without write access counts only up to `approvedAt`.
 */
export async function ticketFromIssue(
  github: GitHub,
  trust: Trust,
  issue: Issue,
  thread: Thread,
  { asOf, approvedAt }: { asOf?: string; approvedAt?: string } = {},
): Promise<TicketWithAnswers> {
  const trusted: Comment[] = [];
  for (const comment of thread.comments) {
    if (isAfter(comment, asOf) || comment.minimized || stampIn(comment.body)) continue;
    const isByAuthor = comment.user && comment.user.login === issue.user?.login;
    if ((isByAuthor && !isAfter(comment, approvedAt)) || (await trust(comment.user)))
      trusted.push(comment);
  }
  const { questions = [] } = thread.stamp;
  /** The comments between question `index` and the next. Index -1 gives those before the first. */
  const commentsAfter = (index: number) =>
    trusted
      .filter(({ id }) => questions.findLastIndex(({ after }) => id > after) === index)
      .map(({ user, body }) => `${user?.login} wrote:\n${visibleText(body ?? '')}`)
      .join('\n\n');
  return {
    ticket: {
      source: referenceTo(github, issue.number),
      id: String(issue.number),
      issue: { ...github.name, number: issue.number },
      title: oneLine(visibleTitle(issue.title), 256),
      body: visibleText(issue.body ?? ''),
      discussion: commentsAfter(-1) || undefined,
      after: [],
      checks: [],
      protect: [],
    },
    answers: questions
      .map(({ question }, index) => ({ question, answer: commentsAfter(index) }))
      .filter(({ answer }) => answer),
  };
}

const isAfter = ({ created_at, updated_at }: Comment, time?: string): boolean =>
  isLater(created_at, time) || isLater(updated_at, time);

/** The issue that a person named on the command line. */
export async function fetchIssue(
  reference: NonNullable<Ticket['issue']> & { host?: string },
  env: Environment,
): Promise<TicketWithAnswers> {
  const { host, number, ...name } = reference;
  checkHost(host, env);
  const github = connect(name, env);
  // Without a token that has write access, only the author's comments count.
  const trust = createLenientTrustCheck(github);
  const read = async () => {
    const { data: issue } = await github.api.issues.get({ ...name, issue_number: number });
    if (issue.pull_request)
      throw new UsageError(`${referenceTo(github, number)} is a pull request. Name an issue.`);
    // GitHub redirects for a transferred issue, whose new number means a different issue here.
    if (issue.number !== number)
      throw new UsageError(
        `${referenceTo(github, number)} has moved. Name it by its new address: ${issue.html_url}`,
      );
    return ticketFromIssue(github, trust, issue, await Thread.read(github, trust, number));
  };
  return orUsageError(read(), `read ${referenceTo(github, number)}`, 'issues: read');
}

export const listLabelled = async ({ api, name }: GitHub, label: string): Promise<Issue[]> => {
  const query = { ...name, labels: label, state: 'open', direction: 'asc', per_page: 100 } as const;
  const all = await orUsageError(
    api.paginate(api.issues.listForRepo, query),
    'list issues',
    'issues: read',
  );
  return all.filter((issue) => !issue.pull_request);
};
