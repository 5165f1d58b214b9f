import { messageOf } from '../errors.ts';
import { digest } from '../text/digest.ts';
import { slug } from '../text/slug.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { type GitHub, statusOf } from './client.ts';
import { type Stamp, stampIn } from './stamp.ts';

const MARK_READY =
  'mutation ($id: ID!) { markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId } }';

export interface Pull {
  number: number;
  nodeId: string;
  url: string;
  title: string;
  body: string;
  branch: string;
  state: 'open' | 'merged' | 'closed';
  isDraft: boolean;
  /** Whether its branch is in this repository. The body of any other is a stranger's word. */
  isLocal: boolean;
  stamp: Stamp;
}

interface Listed {
  number: number;
  node_id: string;
  html_url: string;
  title: string;
  body: string | null;
  state: string;
  draft?: boolean;
  merged_at: string | null;
  head: { ref: string; repo: { full_name: string } | null };
}

/** The one branch on GitHub that a ticket's work goes to, however often it is run. */
export const remoteBranchOf = ({ issue }: Ticket, key: string, { name }: GitHub): string =>
  issue && isSameRepo(`${issue.owner}/${issue.repo}`, name)
    ? `harness/issue-${issue.number}`
    : `harness/${slug(key.replace(/^.*\/|\.(md|txt)$/g, '')) || 'ticket'}-${digest(key).slice(0, 6)}`;

export const isSameRepo = (fullName: string | undefined, { owner, repo }: GitHub['name']): boolean =>
  fullName?.toLowerCase() === `${owner}/${repo}`.toLowerCase();

function pullOf(
  { name }: GitHub,
  { number, node_id, html_url, title, body, state, draft, merged_at, head }: Listed,
): Pull {
  const isLocal = isSameRepo(head.repo?.full_name, name);
  return {
    number,
    nodeId: node_id,
    url: html_url,
    title,
    body: body ?? '',
    branch: head.ref,
    state: state === 'open' ? 'open' : merged_at ? 'merged' : 'closed',
    isDraft: draft === true,
    isLocal,
    stamp: (isLocal && stampIn(body)) || {},
  };
}

/** Pull requests from this repository's own branches, or from one of them; the open ones first, then the newest. */
export async function listPulls(github: GitHub, branch?: string): Promise<Pull[]> {
  const { api, name } = github;
  const head = branch && { head: `${name.owner}:${branch}` };
  const all = await api.paginate(api.pulls.list, { ...name, ...head, state: 'all', per_page: 100 }, ({ data }) =>
    data.map((each) => pullOf(github, each)),
  );
  return all
    .filter((pull) => pull.isLocal && (!branch || pull.branch === branch))
    .sort((a, b) => Number(b.state === 'open') - Number(a.state === 'open') || b.number - a.number);
}

export const getPull = async (github: GitHub, number: number): Promise<Pull> =>
  pullOf(github, (await github.api.pulls.get({ ...github.name, pull_number: number })).data);

export interface Proposal {
  branch: string;
  base: string;
  title: string;
  body: string;
  isDraft: boolean;
}

/** Opens a pull request, or brings the branch's open one up to date. */
export async function propose(github: GitHub, proposal: Proposal, open: Pull | undefined): Promise<Pull> {
  const { api, name } = github;
  const { branch, base, title, body, isDraft } = proposal;
  if (open) {
    await api.pulls.update({ ...name, pull_number: open.number, title, body });
    if (open.isDraft && !isDraft) await api.graphql(MARK_READY, { id: open.nodeId });
    return open;
  }
  try {
    return pullOf(github, (await api.pulls.create({ ...name, head: branch, base, title, body, draft: isDraft })).data);
  } catch (error) {
    if (statusOf(error) !== 422) throw error;
    if (isDraft && /draft/i.test(messageOf(error)))
      return propose(github, { ...proposal, title: `Not done: ${title}`, isDraft: false }, undefined);
    // A retry after a server error finds that the first try went through.
    const made = (await listPulls(github, branch)).find(({ state }) => state === 'open');
    if (!made) throw error;
    return made;
  }
}
