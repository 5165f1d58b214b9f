import { createLenientTrustCheck } from '../github/access.ts';
import { type GitHub, orUsageError, statusOf } from '../github/client.ts';
import { branchFor } from '../github/destination.ts';
import { visibleText } from '../github/markdown/visible.ts';
import { isReady, listPulls, listRecentPulls, type Pull } from '../github/pulls.ts';
import { fullNameOf, isSameRepo } from '../github/repo-name.ts';
import { Thread } from '../github/thread.ts';
import { groupBy } from '../lists.ts';
import { cleanedRuns } from '../record/past-runs.ts';
import { foundNothingToChange, headOf, isFinished } from '../record/run-record.ts';
import { listRuns, type StoredRun } from '../record/runs.ts';
import { dollarsOf } from '../record/spend.ts';
import { hasFingerprint, issueNamedBy, ticketKey } from '../ticket/identity.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { nameKey } from './backlog.ts';
import type { EarlierWork } from './entry.ts';

const CLOSES = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? +#(\d+)/gi;

/**
 * Earlier work on tickets: the runs on this machine, and the pull requests. Those are looked up by
 * branch, since a repository may have had thousands.
 */
export class BatchHistory {
  /** What the latest runs that came to an end have cost, newest first. */
  readonly costs: number[];
  readonly #checkout: string;
  readonly #github?: GitHub;
  /** By the ticket's key, newest first. */
  readonly #runs: Map<string | undefined, StoredRun[]>;
  readonly #recentPulls: Pull[];

  private constructor(checkout: string, github: GitHub | undefined, recentPulls: Pull[]) {
    const runs = listRuns(checkout).flatMap((run) =>
      'record' in run && !run.record.replay ? run : [],
    );
    this.#checkout = checkout;
    this.#github = github;
    this.#runs = groupBy(runs, ({ record }) => record.ticket?.key);
    this.#recentPulls = recentPulls;
    const ended = [...runs.map(({ record }) => record), ...cleanedRuns(checkout)].filter(
      isFinished,
    );
    const heads = new Set(runs.map(({ record }) => headOf(record)));
    this.costs = [
      ...ended.filter(({ spend }) => spend.length > 0).map(({ spend }) => dollarsOf(spend)),
      ...recentPulls.flatMap(({ stamp: { status, usd, head = '' } }) =>
        status === 'done' && !heads.has(head) ? (usd ?? []) : [],
      ),
    ];
  }

  static async read(checkout: string, github?: GitHub): Promise<BatchHistory> {
    return new BatchHistory(
      checkout,
      github,
      github ? await asListing(listRecentPulls(github)) : [],
    );
  }

  /** Whether this machine has a run on the ticket that a batch would go on with. */
  isStarted(key?: string): boolean {
    const [latest] = (key && this.#runs.get(key)) || [];
    return latest !== undefined && !isFinished(latest.record);
  }

  /**
   * The run and the pull request for a ticket's current text. A person's pull request that closes
   * the issue counts too. `saved` is the run that `origin` kept, if it kept one.
   */
  async of(ticket: Ticket, saved?: StoredRun): Promise<EarlierWork> {
    const github = this.#github;
    const key = ticketKey(ticket, this.#checkout);
    const local = (this.#runs.get(key) ?? []).filter(
      ({ record }) =>
        hasFingerprint(ticket, record.ticket?.fingerprint) && record.id !== saved?.record.id,
    );
    const run = bestOf(
      [...(saved ? [saved] : []), ...local].sort((a, b) =>
        b.record.createdAt.localeCompare(a.record.createdAt),
      ),
    );
    if (!github) return { run };
    const pulls = await asListing(listPulls(github, branchFor(ticket, key, github)));
    const { issue } = ticket;
    const isInThisRepo = issue && isSameRepo(issue, github.name);
    const own = pulls.find(
      ({ state, stamp }) => state !== 'closed' && hasFingerprint(ticket, stamp.fingerprint),
    );
    const rejectionOf = (each: StoredRun) =>
      pulls.find(({ state, stamp }) => state === 'closed' && stamp.head === headOf(each.record));
    // If the best run's pull request was closed without a merge, prefer the saved run.
    const current = run && rejectionOf(run) && saved ? saved : run;
    return {
      run: current,
      pulls,
      rejected: current && rejectionOf(current),
      pull: own ?? (isInThisRepo ? this.#pullNamed(`#${issue.number}`) : undefined),
    };
  }

  /** The run and the pull request for an `after` name that matches no ticket of this batch. */
  async named(name: string): Promise<EarlierWork> {
    const github = this.#github;
    const wanted = nameKey(name);
    const run = bestOf(
      [...this.#runs].flatMap(([key, runs]) => (key && namesOf(key).includes(wanted) ? runs : [])),
    );
    const recent = this.#pullNamed(wanted);
    if (recent || !github) return { run, pull: recent };
    const issue = /^\d+$/.test(wanted)
      ? { ...github.name, number: Number(wanted) }
      : issueNamedBy(name);
    const pulls = await asListing(
      listPulls(github, branchFor({ issue }, run?.record.ticket?.key ?? name, github)),
    );
    return { run, pull: pulls.find(({ state }) => state !== 'closed') };
  }

  #pullNamed(name: string): Pull | undefined {
    return this.#recentPulls.find(
      (pull) =>
        pull.state !== 'closed' &&
        (pull.stamp.key ? namesOf(pull.stamp.key) : closedBy(pull)).includes(name),
    );
  }

  /** Whether an `after` name is that of an issue whose status comment says "nothing to change". */
  async wasToldNothingToChange(name: string): Promise<boolean> {
    const github = this.#github;
    if (!github) return false;
    const number = nameKey(name).replace(nameKey(`${fullNameOf(github.name)}#`), '');
    if (!/^\d+$/.test(number)) return false;
    return Thread.read(github, createLenientTrustCheck(github), Number(number)).then(
      ({ stamp }) => stamp.nothingToChange !== undefined,
      (error: unknown) => (statusOf(error) === 404 ? false : Promise.reject(error)),
    );
  }
}

/**
 * The issues that a pull request closes. Only visible text counts, because templates often have an
 * example such as `Fixes #1` in an HTML comment.
 */
const closedBy = ({ isDraft, body }: Pull): string[] =>
  isDraft || body.search(CLOSES) < 0
    ? []
    : [...visibleText(body).matchAll(CLOSES)].map(([, number]) => `#${number}`);

const asListing = (pulls: Promise<Pull[]>) =>
  orUsageError(pulls, 'list pull requests', 'pull-requests: read');

/** Of runs that come newest first, the first with finished work, or else the newest. */
const bestOf = (runs: StoredRun[]): StoredRun | undefined =>
  runs.find(({ record }) => record.status === 'done' && !foundNothingToChange(record)) ?? runs[0];

const namesOf = (key: string): string[] => {
  const last = nameKey(key).replace(/^.*[/#]/, '');
  return [nameKey(key), last, last.replace(/\.\w+$/, '')];
};

/**
 * A pull request overrides the run's status: a person may have merged a draft, or marked it ready.
 */
export const isDone = ({ run, pull }: EarlierWork): boolean =>
  pull ? pull.state === 'merged' || isReady(pull) : run?.record.status === 'done';
