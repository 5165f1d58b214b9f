// A label approves an issue's text as it was then. A stranger's later edit must not be run unread.

import { isLater } from '../text/times.ts';
import type { Account, Trust } from './access.ts';
import type { GitHub } from './client.ts';
import { lastEdit } from './graphql.ts';
import type { Issue } from './issues.ts';
import type { Thread } from './thread.ts';

/** GitHub's timestamps for an event, and for the issue update that it causes, differ slightly. */
const SAME_MOMENT_MS = 3000;

export const UNAPPROVED_EDIT =
  'It has changed since it was labelled, and its author may not write. Read it, and label it again.';

export interface IssueEvent {
  kind: string;
  at: string;
  by: Account;
  label?: string;
}

export async function eventsOf({ api, name }: GitHub, number: number): Promise<IssueEvent[]> {
  const events = await api.paginate(api.issues.listEvents, {
    ...name,
    issue_number: number,
    per_page: 100,
  });
  return events.map((event) => ({
    kind: event.event,
    at: event.created_at,
    by: event.actor ?? { login: 'ghost' },
    label: 'label' in event ? event.label.name.toLowerCase() : undefined,
  }));
}

export const lastLabelling = (events: IssueEvent[], name: string): IssueEvent | undefined =>
  events.findLast(({ kind, label }) => kind === 'labeled' && label === name.toLowerCase());

/** Whether someone without write access has changed the title or the text after `since`. */
export async function hasUnapprovedEdit(
  { github, trust }: { github: GitHub; trust: Trust },
  { issue, thread, events }: { issue: Issue; thread: Thread; events: IssueEvent[] },
  since: string,
): Promise<boolean> {
  const updated = Date.parse(issue.updated_at ?? '');
  if (!(updated > Date.parse(since) + SAME_MOMENT_MS) || (await trust(issue.user))) return false;
  const renamed = events.findLast(({ kind, at }) => kind === 'renamed' && isLater(at, since));
  if (renamed && !(await trust(renamed.by))) return true;
  const edit = await lastEdit(github, issue.number);
  if (edit) return isLater(edit.lastEditedAt, since) && !(await trust(edit.editor));

  // Without the history of edits, the last update has to be something else: an event, or the status comment.
  const times = [
    ...events.map(({ at }) => at),
    ...thread.comments.flatMap((each) => (each === thread.status ? each.updated_at : [])),
  ];
  return !times.some((time) => Math.abs(Date.parse(time) - updated) <= SAME_MOMENT_MS);
}
