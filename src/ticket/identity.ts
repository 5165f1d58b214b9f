import path from 'node:path';
import { digest } from '../text/digest.ts';
import type { Ticket } from './ticket.ts';

/** What a ticket is known by from one run to the next: its issue or id, else its path in the repository or its name. */
export function keyOf({ issue, id, source, title }: Ticket, checkout: string): string {
  if (issue) return `${issue.owner}/${issue.repo}#${issue.number}`.toLowerCase();
  if (id) return id;
  // Neither standard input nor a row's number names a ticket for long.
  if (/^-$|\.\w+:\d+$/i.test(source)) return title;
  const relative = path.relative(checkout, path.resolve(source));
  return relative.startsWith('../') ? path.basename(source) : relative;
}

/** Changes when what the ticket asks for does, and not with its priority, its encoding or the talk around it. */
export const fingerprintOf = ({ title, body, checks, protect }: Ticket): string =>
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
