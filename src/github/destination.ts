import { isAncestor } from '../git/history.ts';
import type { Repository } from '../git/repository.ts';
import { commitsOf } from '../record/progress.ts';
import { listRuns } from '../record/runs.ts';
import { digest } from '../text/digest.ts';
import { slug } from '../text/slug.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { type GitHub, orUsageError } from './client.ts';
import { Origin } from './origin.ts';
import { listPulls, type Pull } from './pulls.ts';
import { isSameRepo } from './repo-name.ts';

/** The one branch on GitHub that a ticket's work goes to, however often it is run. */
export interface Destination {
  branch: string;
  tip?: string;
  open?: Pull;
  /** The commits of runs whose pull request was closed without a merge. */
  rejected: string[];
  /** Whether replacing its commits would lose nothing that a person made or asked for. */
  isReplaceable: boolean;
}

/**
 * Finds a ticket's branch on GitHub and its open pull request, and whether a run may replace it.
 */
export async function findDestination(
  repository: Repository,
  github: GitHub,
  ticket: Ticket,
  key: string,
): Promise<Destination> {
  const branch = branchFor(ticket, key, github);
  const origin = new Origin(repository, github);
  const tip = await origin.tip(branch);
  // No branch means no open pull request, so skip the API. A first push then works without it.
  if (!tip) return { branch, isReplaceable: true, rejected: [] };
  const pulls = await orUsageError(
    listPulls(github, branch),
    'list pull requests',
    'pull-requests: write',
  );
  const isReplaceable =
    pulls.some(({ stamp }) => stamp.head === tip) ||
    (await isAncestor(repository, tip, 'HEAD')) ||
    listRuns(repository.root).some(
      (run) =>
        'record' in run &&
        run.record.ticket?.key === key &&
        commitsOf(run.record.machine.progress).includes(tip),
    ) ||
    (await origin.marked(branch)) === tip;
  const rejected = pulls.flatMap(({ state, stamp }) => (state === 'closed' && stamp.head) || []);
  return {
    branch,
    tip,
    isReplaceable,
    rejected,
    open: pulls.find(({ state }) => state === 'open'),
  };
}

export const branchFor = (
  { issue }: Pick<Ticket, 'issue'>,
  key: string,
  { name }: GitHub,
): string =>
  issue && isSameRepo(issue, name)
    ? `harness/issue-${issue.number}`
    : `harness/${slug(key.replace(/^.*\/|\.(md|txt)$/g, '')) || 'ticket'}-${digest(key).slice(0, 6)}`;
