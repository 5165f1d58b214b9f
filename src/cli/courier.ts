import type { Delivery } from '../github/deliver.ts';
import type { Result } from '../pipeline/drive.ts';
import type { Ticket } from '../ticket/ticket.ts';
import type { Repository } from '../workspace/repository.ts';

type Courier = (result: Result) => Promise<Result & { delivery?: Delivery }>;

/** What takes a run to its pull request, if one is wanted. A missing token or remote is refused here, before any work. */
export async function courierFor(
  repository: Repository,
  { issue }: Ticket,
  wanted: boolean | undefined,
): Promise<Courier> {
  if (!wanted) return async (result) => result;
  const [{ connectToOrigin }, { deliver }] = await Promise.all([
    import('../github/client.ts'),
    import('../github/deliver.ts'),
  ]);
  const github = connectToOrigin(repository, process.env, issue && { owner: issue.owner, repo: issue.repo });
  // A run that is only paused has more to come on this machine.
  return async (result) =>
    ['done', 'failed'].includes(result.record.status)
      ? { ...result, delivery: await deliver(repository, github, result) }
      : result;
}
