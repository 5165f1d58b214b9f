import path from 'node:path';
import { digest } from '../text/digest.ts';
import type { Ticket } from './ticket.ts';
import { splitFirstLine } from './title.ts';

/**
 * Identifies a ticket from one run to the next: its issue or id, else its path in the repository,
 * else its file name.
 */
export function ticketKey({ issue, id, source, title }: Ticket, checkout: string): string {
  if (issue) return `${issue.owner}/${issue.repo}#${issue.number}`.toLowerCase();
  if (id) return id;
  // Standard input and a row number in a file are not stable names, so use the title.
  if (/^-$|(^-|\.\w+):\d+$/i.test(source)) return title;
  const relative = path.relative(checkout, path.resolve(source));
  return relative.startsWith('../') ? path.basename(source) : relative;
}

const TICKED_BOX = /^([ \t>]*(?:[-*+]|\d+[.)])[ \t]+)\[[xX]\]/;

/**
 * A hash of what the ticket asks for. Its priority, encoding and discussion do not count, nor do
 * ticked boxes, spaces at the end of a line, or the length of a gap between paragraphs.
 */
export function ticketFingerprint({ title, body, checks, protect }: Ticket): string {
  const lines = body.split('\n').map((line) => line.trimEnd().replace(TICKED_BOX, '$1[ ]'));
  return digest(title, lines.join('\n').replace(/\n{3,}/g, '\n\n'), checks, protect);
}

/** What is stored to know a ticket again, and to tell whether it has changed. */
export const ticketIdentity = (ticket: Ticket, checkout: string) => ({
  key: ticketKey(ticket, checkout),
  fingerprint: ticketFingerprint(ticket),
});

/**
 * Whether a stored fingerprint is this ticket's. Earlier releases hashed the text as it was, and took
 * a form's first line for its title.
 */
export const hasFingerprint = (ticket: Ticket, stored: string | undefined): boolean =>
  stored === ticketFingerprint(ticket) ||
  [ticket, splitFirstLine(ticket.body)].some(
    ({ title, body }) => stored === digest(title, body, ticket.checks, ticket.protect),
  );

/** The file that holds this ticket alone. `checkout` is what its `folder` is relative to. */
export const ticketFile = ({ folder, source }: Ticket, checkout: string): string | undefined =>
  folder === undefined || /:\d+$/.test(source)
    ? undefined
    : path.resolve(checkout, folder, path.basename(source));

/** The issue that `owner/repo#12` or an issue's URL names. */
export function issueNamedBy(
  text: string,
): (NonNullable<Ticket['issue']> & { host?: string }) | undefined {
  const pattern =
    /^(?:https?:\/\/(?<host>[^/]+)\/)?(?<owner>[\w.-]+)\/(?<repo>[\w.-]+)(?:#|\/(?:issues|pull)\/)(?<number>\d+)(?:[/?#].*)?$/;
  const { host, owner, repo, number } = pattern.exec(text)?.groups ?? {};
  return owner && repo && (host || text.includes('#'))
    ? { host, owner, repo, number: Number(number) }
    : undefined;
}
