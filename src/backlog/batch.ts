import type { Flags } from '../config/schema.ts';
import { Halt, messageOf } from '../errors.ts';
import type { GitHub } from '../github/client.ts';
import { deliver } from '../github/deliver.ts';
import type { Assignment } from '../github/issues.ts';
import type { Pull } from '../github/pulls.ts';
import type { Result } from '../pipeline/drive.ts';
import type { Host } from '../pipeline/host.ts';
import { resumeRun } from '../pipeline/resume.ts';
import { startRun } from '../pipeline/start.ts';
import { RunFolder } from '../record/folder.ts';
import type { RunRecord } from '../record/run-record.ts';
import { fingerprintOf, keyOf } from '../ticket/identity.ts';
import { type Entry, type Outcome, type Passed, statusOf } from './entry.ts';
import { type Foundation, foundationOn, workOf } from './foundation.ts';
import type { Links } from './order.ts';
import { isDelivered, type Past } from './past.ts';
import { schedule } from './schedule.ts';

export interface BatchSetting {
  host: Host;
  flags: Flags;
  foundation: Foundation;
  past: Past;
  concurrency: number;
  /** Dollars for all of tonight's calls. */
  budget?: number;
  retryFailed?: boolean;
  /** Where pull requests are read, and opened if `flags.pr` is set. */
  github?: GitHub;
  onOutcome(outcome: Outcome): void;
}

type Trace = { run?: Result; pull?: Pull };

/** One night's work on a backlog. Nothing that happens to a ticket stops another, short of money or a signal. */
export class Batch {
  /** What tonight's calls have cost. */
  usd = 0;
  readonly #setting: BatchSetting;
  readonly #host: Host;
  readonly #links: Links;
  /** What each entry that is done left for those after it, or else how it ended. */
  readonly #ended = new Map<Entry, Trace | string>();
  readonly #taken = new Map<string, Entry>();

  constructor(links: Links, setting: BatchSetting) {
    const { host } = setting;
    this.#links = links;
    this.#setting = setting;
    this.#host = {
      ...host,
      beforeCall: () => this.#checkBudget(),
      listen: (event, runId) => {
        if (event.type === 'reply') this.usd += event.usd ?? 0;
        host.listen(event, runId);
      },
    };
  }

  run(entries: Entry[]): Promise<Outcome[]> {
    return schedule(entries, this.#links, this.#setting.concurrency, async (entry) => {
      const result = await this.#work(entry).catch(
        (error: unknown): Passed => ({ status: error instanceof Halt ? 'held' : 'invalid', reason: messageOf(error) }),
      );
      const outcome = { entry, ...result };
      if (!this.#ended.has(entry)) this.#ended.set(entry, statusOf(outcome) === 'skipped' ? {} : statusOf(outcome));
      this.#setting.onOutcome(outcome);
      return outcome;
    });
  }

  /** The runs whose branches are waiting to be merged, tonight's and earlier ones. */
  async unmerged(): Promise<RunRecord[]> {
    const { repository } = this.#host;
    const open = await repository.git.text([
      'for-each-ref',
      '--format=%(refname:short)',
      `--no-merged=${this.#setting.foundation.base}`,
      'refs/heads/harness',
    ]);
    const branches = new Set(open.split('\n'));
    const done = [...this.#ended.values()].flatMap((trace) =>
      typeof trace === 'object' && trace.run ? trace.run.record : [],
    );
    return done.filter(({ branch }) => branches.has(branch));
  }

  async #work(entry: Entry): Promise<Omit<Extract<Outcome, Result>, 'entry'> | Passed> {
    const { past, flags, github, retryFailed } = this.#setting;
    const assignment = await entry.load();
    if ('status' in assignment) return assignment;
    const twin = this.#twinOf(entry, assignment);
    if (twin) return { status: 'invalid', reason: `It is the same ticket as ${twin.label}, or has the same id.` };

    const { run, pull } = past.of(assignment.ticket);
    const isDone = pull ? isDelivered(pull) : run?.record.status === 'done' && !flags.pr;
    if (isDone) {
      this.#ended.set(entry, { run, pull });
      return { status: 'skipped', reason: `Already done: ${pull?.url ?? run?.record.branch}` };
    }
    if (run?.record.status === 'failed' && !retryFailed) return run;
    if (!run && pull?.stamp.status === 'failed' && !retryFailed)
      return {
        status: 'held',
        reason: `It failed before, and has not changed: ${pull.url}. Pass --retry-failed to try again.`,
      };
    if (run?.record.status === 'running') return { status: 'held', reason: `Run ${run.record.id} is at work on it.` };
    if (run?.record.status === 'waiting' && assignment.answers.length === 0) return run;

    const result = run?.record.status === 'done' ? run : await this.#advance(entry, assignment, run);
    const delivery = github && flags.pr ? await deliver(this.#host.repository, github, result) : undefined;
    if (result.record.status === 'done') this.#ended.set(entry, { run: result, pull: delivery?.pull });
    return { ...result, delivery };
  }

  async #advance(
    entry: Entry,
    { ticket, answers, unvouched }: Assignment,
    earlier: Result | undefined,
  ): Promise<Result> {
    this.#host.signal.throwIfAborted();
    this.#checkBudget();
    const exhausted = this.#host.traffic.exhaustion();
    if (exhausted) throw new Halt('stopped', `Not started, since ${exhausted}.`);
    if (unvouched) throw new Halt('waiting', unvouched);
    if (earlier?.record.status === 'stopped') return resumeRun(this.#host, new RunFolder(earlier.dir), {});
    return startRun(this.#host, ticket, {
      flags: this.#setting.flags,
      answers,
      from: await this.#foundationFor(entry),
    });
  }

  async #foundationFor(entry: Entry): Promise<Foundation> {
    const { past, github, foundation, host } = this.#setting;
    const work: Foundation[] = [];
    for (const before of this.#links.get(entry) ?? []) {
      const trace = typeof before === 'string' ? doneIn(past.named(before)) : this.#ended.get(before);
      if (typeof trace !== 'object') {
        throw new Halt(
          'waiting',
          `It comes after ${typeof before === 'string' ? before : before.identity}, which is ${trace ?? 'not in this batch, and not done'}.`,
        );
      }
      const left = await workOf(host.repository, github, trace);
      if (left) work.push(left);
    }
    const found = await foundationOn(host.repository, foundation, work);
    if (!found)
      throw new Halt('waiting', 'The tickets that it comes after conflict with each other. Merge them first.');
    return found;
  }

  /** Two files may share a name, but two tickets may not share an id. */
  #twinOf(entry: Entry, { ticket }: Assignment): Entry | undefined {
    const key = keyOf(ticket, this.#host.repository.root);
    const name = ticket.id || this.#setting.flags.pr ? key : `${key} ${fingerprintOf(ticket)}`;
    const twin = this.#taken.get(name);
    if (!twin) this.#taken.set(name, entry);
    return twin;
  }

  #checkBudget(): void {
    const { budget = Number.POSITIVE_INFINITY } = this.#setting;
    if (this.usd >= budget)
      throw new Halt('stopped', `The batch's budget of $${budget} is spent. Run it again to go on.`);
  }
}

const doneIn = (trace: Trace): Trace | undefined =>
  (trace.pull ? isDelivered(trace.pull) : trace.run?.record.status === 'done') ? trace : undefined;
