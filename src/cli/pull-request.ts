import type { Repository } from '../git/repository.ts';
import type { DeliveredRun } from '../github/deliver.ts';
import type { Host } from '../pipeline/host.ts';
import type { StoredRun } from '../record/runs.ts';
import type { Ticket } from '../ticket/ticket.ts';

type Deliver = (host: Host, result: StoredRun) => Promise<DeliveredRun>;

/** What takes a run to its pull request, if one is wanted. A missing token or remote is refused here, before any work. */
export async function preparePullRequest(
  repository: Repository,
  { issue }: Ticket,
  wanted: boolean | undefined,
): Promise<Deliver> {
  if (!wanted) return async (_, result) => result;
  const [{ connectToOrigin }, { deliverPullRequest }] = await Promise.all([
    import('../github/client.ts'),
    import('../github/deliver.ts'),
  ]);
  const github = connectToOrigin(
    repository,
    process.env,
    issue && { owner: issue.owner, repo: issue.repo },
  );
  // A run that is only paused has more to come on this machine.
  return async (host, result) =>
    ['done', 'failed'].includes(result.record.status)
      ? { ...result, delivery: await deliverPullRequest(host.repository, github, result) }
      : result;
}
