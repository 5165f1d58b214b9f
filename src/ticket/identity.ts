import path from 'node:path';
import { digest } from '../text/digest.ts';
import type { Ticket } from './ticket.ts';

/**
 * Identifies a ticket from one run to the next: its issue or id, else its path in the repository,
 * else its file name.
 */
export function ticketKey({ issue, id, source, title }: Ticket, checkout: string): string {
  if (issue) return `${issue.owner}/${issue.repo}#${issue.number}`.toLowerCase();
  if (id) return id;
  // Standard input and a row number in a file are not stable names, so use the title.
  if (/^-$|\.\w+:\d+$/i.test(source)) return title;
  const relative = path.relative(checkout, path.resolve(source));
  return relative.startsWith('../') ? path.basename(source) : relative;
}

/** A hash of what the ticket asks for. Its priority, encoding and discussion do not count. */
export const ticketFingerprint = ({ title, body, checks, protect }: Ticket): string =>
  digest(title, body, checks, protect);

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
