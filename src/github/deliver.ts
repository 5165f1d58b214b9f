import { messageOf, UsageError } from '../errors.ts';
import { type Repository, withGracePeriod } from '../git/repository.ts';
import { callsForDraft } from '../pipeline/caveats/index.ts';
import { headOf, type RunRecord } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import { dollarsOf } from '../record/spend.ts';
import { plainTitle } from '../report/markdown.ts';
import { pullRequestBody } from '../report/pull-request.ts';
import { readReportData } from '../report/report-data.ts';
import { paragraphs } from '../text/clip.ts';
import { digest } from '../text/digest.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { explainApiError, type GitHub } from './client.ts';
import { type Destination, findDestination } from './destination.ts';
import { specSummary } from './follow-up/spec-summary.ts';
import type { TicketWithAnswers } from './issues.ts';
import { Origin } from './origin.ts';
import { isReady, openOrUpdatePull, type Pull } from './pulls.ts';
import { fullNameOf, isSameRepo } from './repo-name.ts';
import { stamped } from './stamp.ts';

/** Where a run's commits went. */
export interface Delivery {
  /** The branch on GitHub that holds them. */
  branch?: string;
  pull?: Pull;
  /** What went wrong, and what to do about it. */
  problem?: string;
  /** Where a person can open the pull request by hand. */
  compareUrl?: string;
}

/** A run, with where its commits went if a pull request was asked for. */
export type DeliveredRun = StoredRun & { delivery?: Delivery };

export const discussionDigest = ({ ticket, answers }: TicketWithAnswers): string =>
  digest(ticket.discussion, answers);

/** Whether a finished run reached its draft, and its job then failed to mark that ready. */
export const wasLeftAsDraft = (run: StoredRun | undefined, pull: Pull | undefined): boolean =>
  run?.record.status === 'done' &&
  run.record.delivered !== headOf(run.record) &&
  pull?.state === 'open' &&
  pull.isDraft &&
  (pull.head ?? pull.stamp.head) === headOf(run.record) &&
  !callsForDraft(run);

/**
 * Pushes a run's commits and opens their pull request, as a draft if the run is not done or its
 * caveats call for one. A failure is returned in `problem`, not thrown.
 */
export async function deliverPullRequest(
  given: Repository,
  github: GitHub,
  result: StoredRun,
): Promise<Delivery> {
  const repository = withGracePeriod(given);
  const { record } = result;
  const head = headOf(record);
  if (head === record.base) return {};
  const data = readReportData(result);
  const ticket = data.folder.read('ticket');
  const key = record.ticket?.key ?? record.id;
  const isDone = record.status === 'done';
  const isDraft = !isDone || callsForDraft(result);
  const origin = new Origin(repository, github);

  let destination: Destination;
  try {
    destination = await findDestination(repository, github, ticket, key);
    const { branch, tip, open, isReplaceable } = destination;
    if (!isReplaceable)
      throw new UsageError(`${branch} holds commits that are not from a run on this ticket.`);
    if (!isDone && open && isReady(open))
      throw new UsageError(
        `${branch} holds finished work, which this unfinished run would replace.`,
      );
    await origin.push(head, branch, tip);
  } catch (error) {
    return deliverToFallback(repository, github, result, messageOf(error));
  }

  const { branch, open } = destination;
  const discussion = discussionDigest({ ticket, answers: record.answers });
  const report = paragraphs(closingLine(ticket, github), pullRequestBody(data));
  const body = stamped(report, {
    ...record.ticket,
    discussion,
    status: record.status,
    head,
    usd: dollarsOf(record.spend),
    spec: specSummary(data.spec, ticket),
  });
  const title = plainTitle(data.spec?.title ?? record.title);
  const setDelivered = (delivered?: string) =>
    data.folder.write('run', { ...data.folder.read('run'), delivered });
  try {
    const base =
      record.baseBranch ?? (await github.api.repos.get({ ...github.name })).data.default_branch;
    const pull = await openOrUpdatePull(
      github,
      { branch, base, title, body, isDraft, isDone },
      open,
    );
    setDelivered(head);
    if (destination.tip) await origin.unmark(branch).catch(() => {});
    return { branch, pull };
  } catch (error) {
    setDelivered(undefined);
    // No pull request records this push, so mark it, or the next runner would take the commits for
    // a person's. If marking fails too, report only the first error.
    await origin.mark(head, branch).catch(() => {});
    const problem = explainApiError(
      error,
      `${open ? 'update' : 'open'} the pull request`,
      'pull-requests: write',
    );
    return open
      ? { branch, pull: open, problem }
      : { branch, problem, compareUrl: compareUrl(github, record, branch) };
  }
}

/**
 * Saves commits that cannot go to their intended branch: on the run's own branch on GitHub or, if
 * that push fails too, in a bundle in the run's folder.
 */
export async function deliverToFallback(
  repository: Repository,
  github: GitHub,
  { record, folder }: StoredRun,
  why: string,
): Promise<Delivery> {
  const { branch } = record;
  try {
    await new Origin(repository, github).push(headOf(record), branch);
    return {
      branch,
      problem: `${why} This run's commits are on ${branch}.`,
      compareUrl: compareUrl(github, record, branch),
    };
  } catch {
    return { problem: `${why} ${await bundle(withGracePeriod(repository), record, folder.dir)}` };
  }
}

const compareUrl = ({ url }: GitHub, { baseBranch }: RunRecord, branch: string): string => {
  const range = baseBranch ? `${baseBranch}...${branch}` : branch;
  return `${url}/compare/${range.split('/').map(encodeURIComponent).join('/')}?expand=1`;
};

async function bundle(
  { git }: Repository,
  { base, branch }: RunRecord,
  dir: string,
): Promise<string> {
  const kept = await git
    .text(['bundle', 'create', `${dir}/commits.bundle`, `${base}..refs/heads/${branch}`])
    .then(
      () => true,
      () => false,
    );
  return `The commits are on the local branch ${branch}${kept ? ", and in commits.bundle in the run's folder" : ''}.`;
}

/** The `Closes #N` line. It goes first in the body, so that truncation cannot remove it. */
export function closingLine({ issue }: Pick<Ticket, 'issue'>, { name }: GitHub): string {
  if (!issue) return '';
  return `Closes ${isSameRepo(issue, name) ? '' : fullNameOf(issue)}#${issue.number}`;
}
