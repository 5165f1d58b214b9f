import { paragraphs } from '../agent/brief.ts';
import { messageOf } from '../errors.ts';
import type { Result } from '../pipeline/drive.ts';
import { RunFolder } from '../record/folder.ts';
import { headOf, type RunRecord } from '../record/run-record.ts';
import { listRuns } from '../record/runs.ts';
import { plainTitle } from '../report/markdown.ts';
import { pullRequest } from '../report/pull-request.ts';
import { storyOf } from '../report/story.ts';
import { digest } from '../text/digest.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { isAncestor } from '../workspace/history.ts';
import type { Repository } from '../workspace/repository.ts';
import { explain, type GitHub } from './client.ts';
import type { Assignment } from './issues.ts';
import { BranchMoved, Origin } from './origin.ts';
import { isSameRepo, listPulls, type Pull, propose, remoteBranchOf } from './pulls.ts';
import { type Stamp, stamped } from './stamp.ts';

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

/** A ticket's branch on GitHub as it stands. */
export interface Destination {
  tip?: string;
  open?: Pull;
  /** Whether replacing its commits would lose nobody's work. */
  isOurs: boolean;
}

export const discussionDigest = ({ ticket, answers }: Assignment): string => digest(ticket.discussion, answers);

/** `known` are further tips that the harness pushed itself. */
export async function survey(
  repository: Repository,
  github: GitHub,
  { branch, key }: { branch: string; key: string },
  known: (string | undefined)[] = [],
): Promise<Destination> {
  const [tip, pulls] = await Promise.all([new Origin(repository, github).tip(branch), listPulls(github, branch)]);
  const isOurs =
    tip === undefined ||
    [...known, ...pulls.map(({ stamp }) => stamp.head)].includes(tip) ||
    (await isAncestor(repository, tip, 'HEAD')) ||
    listRuns(repository.root).some(
      (run) => 'record' in run && run.record.ticket?.key === key && headOf(run.record) === tip,
    );
  return { tip, isOurs, open: pulls.find(({ state }) => state === 'open') };
}

/** Pushes a run's commits and opens their pull request: a draft unless the run is done. It never throws. */
export async function deliver(
  repository: Repository,
  github: GitHub,
  result: Result,
  known: (string | undefined)[] = [],
): Promise<Delivery> {
  const { record, dir } = result;
  const head = headOf(record);
  if (head === record.base) return {};
  const story = storyOf(new RunFolder(dir), record);
  const ticket = story.folder.read('ticket');
  const key = record.ticket?.key ?? record.id;
  const branch = remoteBranchOf(ticket, key, github);
  const isDone = record.status === 'done';

  let destination: Destination;
  try {
    destination = await survey(repository, github, { branch, key }, known);
    const { tip, open, isOurs } = destination;
    if (!isOurs)
      return await setAside(repository, github, result, `${branch} holds commits that the harness did not make.`);
    if (!isDone && open?.stamp.status === 'done')
      return await setAside(
        repository,
        github,
        result,
        `${branch} holds finished work, which this run's should not replace.`,
      );
    await new Origin(repository, github).push(head, branch, tip);
  } catch (error) {
    return setAside(repository, github, result, pushProblem(error, branch));
  }

  const stamp: Stamp = {
    ...record.ticket,
    discussion: discussionDigest({ ticket, answers: record.answers }),
    status: record.status,
    head,
  };
  const body = stamped(paragraphs(closingLine(ticket, github), pullRequest(story).replace(/^# .*\n+/, '')), stamp);
  const title = plainTitle(story.spec?.title ?? record.title);
  try {
    const base = record.baseBranch ?? (await github.api.repos.get({ ...github.name })).data.default_branch;
    return { branch, pull: await propose(github, { branch, base, title, body, isDraft: !isDone }, destination.open) };
  } catch (error) {
    const compareUrl = `${github.url}/compare/${record.baseBranch ? `${encodeURI(record.baseBranch)}...` : ''}${branch}?expand=1`;
    return { branch, compareUrl, problem: explain(error, 'open or update the pull request', 'pull-requests: write') };
  }
}

export const pushProblem = (error: unknown, branch: string): string =>
  error instanceof BranchMoved
    ? `Someone pushed to ${branch} while the harness worked.`
    : error instanceof Error && 'status' in error
      ? explain(error, 'list pull requests', 'pull-requests: write')
      : `Git could not reach or update ${branch}: ${messageOf(error)}`;

/** Commits that cannot go where they belong go to a branch of their own, or failing that into the run's folder. */
export async function setAside(
  repository: Repository,
  github: GitHub,
  { record, dir }: Result,
  why: string,
): Promise<Delivery> {
  try {
    await new Origin(repository, github).push(headOf(record), record.branch);
    return {
      branch: record.branch,
      compareUrl: `${github.url}/compare/${record.branch}?expand=1`,
      problem: `${why} This run's commits are on ${record.branch}.`,
    };
  } catch {
    return { problem: `${why} ${await bundle(repository, record, dir)}` };
  }
}

async function bundle({ git }: Repository, { base, branch }: RunRecord, dir: string): Promise<string> {
  const kept = await git.text(['bundle', 'create', `${dir}/commits.bundle`, `${base}..refs/heads/${branch}`]).then(
    () => true,
    () => false,
  );
  return `The commits are on the local branch ${branch}${kept ? ", and in commits.bundle in the run's folder" : ''}.`;
}

/** It comes first, where no cut can take it. */
function closingLine({ issue }: Ticket, { name }: GitHub): string {
  if (!issue) return '';
  const repo = `${issue.owner}/${issue.repo}`;
  return `Closes ${isSameRepo(repo, name) ? '' : repo}#${issue.number}`;
}
