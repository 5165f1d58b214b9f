import type { Trust } from '../github/access.ts';
import { type GitHub, orRefuse } from '../github/client.ts';
import { type Assignment, assignmentFrom, type Issue, labelling, listLabelled, referenceTo } from '../github/issues.ts';
import { Thread } from '../github/thread.ts';
import type { Entry } from './entry.ts';
import type { Passed } from './outcome.ts';

/** GitHub stamps a label and the update that it causes a moment apart. */
const SAME_MOMENT_MS = 3000;

/** The open issues with a label. */
export async function labelledEntries(github: GitHub, trust: Trust, label: string): Promise<Entry[]> {
  return (await listLabelled(github, label)).map((issue) => ({
    label: referenceTo(github, issue.number),
    identity: String(issue.number),
    aliases: [referenceTo(github, issue.number)],
    after: [],
    load: () => orRefuse(load(github, trust, issue, label), 'read the issue', 'issues: read'),
  }));
}

/** With no event to take a copy from, an outsider's issue counts only if nothing has changed since it was labelled. */
async function load(github: GitHub, trust: Trust, issue: Issue, label: string): Promise<Assignment | Passed> {
  const labelled = await labelling(github, issue.number, label);
  if (labelled && !(await trust(labelled.by)))
    return { status: 'held', reason: `${labelled.by.login} labelled it, and may not write to the repository.` };
  const hasChanged = labelled && Date.parse(issue.updated_at ?? '') > Date.parse(labelled.at) + SAME_MOMENT_MS;
  const isVouchedFor = !hasChanged || (await trust(issue.user));
  const assignment = await assignmentFrom(github, trust, issue, await Thread.read(github, trust, issue.number));
  return isVouchedFor
    ? assignment
    : {
        ...assignment,
        unvouched: 'It has changed since it was labelled, and its author may not write. Read it, and label it again.',
      };
}
