import { messageOf } from '../errors.ts';
import { type Account, createTrustCheck, mayStamp, type Trust } from './access.ts';
import { type GitHub, statusOf } from './client.ts';
import { markReady } from './graphql.ts';
import { isSameRepo } from './repo-name.ts';
import { type Stamp, stampIn } from './stamp.ts';

/**
 * The title prefix for unfinished work, used where the repository has no drafts or the open pull
 * request is not a draft.
 */
const NOT_DONE = 'Not done: ';
/** The same for finished work whose checks were not all judged. */
const NOT_CHECKED = 'Not fully checked: ';

export interface Pull {
  number: number;
  nodeId: string;
  url: string;
  title: string;
  body: string;
  branch: string;
  /** The commit at the tip of its branch. */
  head?: string;
  base?: string;
  state: 'open' | 'merged' | 'closed';
  isDraft: boolean;
  createdAt?: string;
  /** When it was closed, or else last changed. */
  changedAt?: string;
  /** Whether its branch is in this repository. */
  isLocal: boolean;
  /**
   * Empty unless its author could be the harness. Anyone can open a pull request from a branch of
   * this repository, and paste a stamp into it.
   */
  stamp: Stamp;
}

interface ApiPull {
  number: number;
  node_id: string;
  html_url: string;
  title: string;
  body: string | null;
  state: string;
  draft?: boolean;
  merged_at: string | null;
  closed_at?: string | null;
  created_at?: string;
  updated_at?: string;
  user: Account | null;
  head: { ref: string; sha?: string; repo: { full_name: string } | null };
  base?: { ref: string; repo?: { full_name: string } };
}

async function pullOf(
  github: GitHub,
  listed: ApiPull,
  trust: Trust = createTrustCheck(github, []),
): Promise<Pull> {
  const { number, title, body, state, head, base } = listed;
  // The API accepts a renamed repository's old name but replies with the new one, so compare the
  // two names in the reply if possible.
  const isLocal = base?.repo
    ? head.repo?.full_name === base.repo.full_name
    : isSameRepo(head.repo?.full_name, github.name);
  const ifNotOpen = listed.merged_at ? 'merged' : 'closed';
  const stamp = isLocal && stampIn(body);
  return {
    number,
    nodeId: listed.node_id,
    url: listed.html_url,
    title,
    body: body ?? '',
    branch: head.ref,
    head: head.sha,
    base: base?.ref,
    state: state === 'open' ? 'open' : ifNotOpen,
    isDraft: listed.draft === true,
    createdAt: listed.created_at,
    changedAt: listed.closed_at ?? listed.updated_at,
    isLocal,
    stamp: stamp && (await mayStamp(trust, listed.user)) ? stamp : {},
  };
}

/** A pull request's title, less the prefix that stood in for a draft. */
export const bareTitle = ({ title }: Pull): string =>
  title.replace(new RegExp(`^(${NOT_DONE}|${NOT_CHECKED})`), '');

/** Whether a run finished the pull request, or a person has marked it ready. */
export const isReady = ({ isDraft, title, stamp }: Pull): boolean =>
  stamp.status === 'done' || !(isDraft || title.startsWith(NOT_DONE));

/** The pull requests from a branch of this repository. Open ones come first, then the newest. */
export async function listPulls(github: GitHub, branch: string): Promise<Pull[]> {
  const { api, name } = github;
  const query = { ...name, head: `${name.owner}:${branch}`, state: 'all', per_page: 100 } as const;
  const pulls = await localPulls(github, (await api.pulls.list(query)).data);
  return pulls.filter((pull) => pull.branch === branch);
}

/**
 * The same for any branch, among the 100 pull requests that changed last. It is one request, however
 * many the repository has had.
 */
export async function listRecentPulls(github: GitHub): Promise<Pull[]> {
  const query = { state: 'all', sort: 'updated', direction: 'desc', per_page: 100 } as const;
  return localPulls(github, (await github.api.pulls.list({ ...github.name, ...query })).data);
}

async function localPulls(github: GitHub, listed: ApiPull[]): Promise<Pull[]> {
  const trust = createTrustCheck(github, []);
  const all: Pull[] = [];
  for (const each of listed) all.push(await pullOf(github, each, trust));
  return all
    .filter(({ isLocal }) => isLocal)
    .sort((a, b) => Number(b.state === 'open') - Number(a.state === 'open') || b.number - a.number);
}

export const getPull = async (github: GitHub, number: number): Promise<Pull> =>
  pullOf(github, (await github.api.pulls.get({ ...github.name, pull_number: number })).data);

export interface PullContent {
  branch: string;
  base: string;
  title: string;
  body: string;
  isDraft: boolean;
  isDone: boolean;
}

/** Opens a pull request, or brings the branch's open one up to date. */
export async function openOrUpdatePull(
  github: GitHub,
  content: PullContent,
  open: Pull | undefined,
): Promise<Pull> {
  const { api, name } = github;
  const { branch, base, title, body, isDraft, isDone } = content;
  const prefix = isDone ? NOT_CHECKED : NOT_DONE;
  if (open) {
    const marked = isDraft && !open.isDraft ? prefix + title : title;
    await api.pulls.update({
      ...name,
      pull_number: open.number,
      title: marked,
      body,
      ...(base && base !== open.base && { base }),
    });
    if (open.isDraft && !isDraft) await markReady(github, open.nodeId);
    return open;
  }
  try {
    const { data } = await api.pulls.create({
      ...name,
      head: branch,
      base,
      title,
      body,
      draft: isDraft,
    });
    return await pullOf(github, data, async () => true);
  } catch (error) {
    if (statusOf(error) !== 422) throw error;
    if (isDraft && /draft/i.test(messageOf(error)))
      return openOrUpdatePull(
        github,
        { ...content, title: prefix + title, isDraft: false },
        undefined,
      );
    // The 422 may come from a retry after a server error, when the first request did succeed.
    const made = (await listPulls(github, branch)).find(({ state }) => state === 'open');
    if (!made) throw error;
    return made;
  }
}
