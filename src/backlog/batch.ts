import type { Flags } from '../config/schema.ts';
import { Halt, Mistake, messageOf } from '../errors.ts';
import type { GitHub } from '../github/client.ts';
import { deliver } from '../github/deliver.ts';
import { survey } from '../github/destination.ts';
import type { Result } from '../pipeline/drive.ts';
import type { Host } from '../pipeline/host.ts';
import { resumeRun } from '../pipeline/resume.ts';
import { startRun } from '../pipeline/start.ts';
import type { LoggedEvent } from '../record/events.ts';
import { RunFolder } from '../record/folder.ts';
import { headOf } from '../record/run-record.ts';
import type { Spend } from '../record/spend.ts';
import { keyOf } from '../ticket/identity.ts';
import type { Ticket } from '../ticket/ticket.ts';
import type { Repository } from '../workspace/repository.ts';
import type { Backlog } from './backlog.ts';
import type { Entry, Loaded } from './entry.ts';
import { type Foundation, foundationAfter } from './foundation.ts';
import { finishedWork, type Outcome, type Passed, type Ran, statusOf, type Trace } from './outcome.ts';
import { isDone, type Past } from './past.ts';
import { Purse } from './purse.ts';
import { schedule } from './schedule.ts';
import { standingOf } from './standing.ts';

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
  onEvent(event: LoggedEvent, entry: Entry): void;
  onOutcome(outcome: Outcome): void;
}

export interface Night {
  /** In the backlog's order. */
  outcomes: Outcome[];
  /** Tonight's calls alone. */
  spend: Spend;
}

/** One night's work on a backlog. Nothing that happens to a ticket stops another, short of money or a signal. */
export async function runBatch(backlog: Backlog, setting: BatchSetting): Promise<Night> {
  const purse = new Purse(setting.budget);
  const outcomes = await schedule<Outcome>(backlog, setting.concurrency, async (entry, before) => {
    const host: Host = {
      ...setting.host,
      beforeCall: () => purse.check(),
      listen(event) {
        purse.count(event);
        setting.onEvent(event, entry);
      },
    };
    const outcome = { entry, ...(await work(entry, before, { ...setting, host }).catch(passedFor)) };
    setting.onOutcome(outcome);
    return outcome;
  });
  return { outcomes, spend: purse.spend };
}

const passedFor = (error: unknown): Passed => ({
  status: error instanceof Mistake ? 'invalid' : 'held',
  reason: messageOf(error),
});

async function work(entry: Entry, before: (Outcome | string)[], setting: BatchSetting): Promise<Ran | Passed> {
  const { host, flags, past, github, retryFailed } = setting;
  host.signal.throwIfAborted();
  const loaded = await entry.load();
  if ('status' in loaded) return loaded;
  const earlier = past.of(loaded.ticket);
  const standing = standingOf(loaded, earlier, { pr: flags.pr, retryFailed });
  const result = standing ?? (await advance(loaded, earlier, before, setting));
  if ('status' in result || !github || !flags.pr) return result;

  // Work that is done still stands here only if it has yet to reach a pull request.
  const { record } = result;
  const isNews = !standing || record.status === 'done' || record.delivered !== headOf(record);
  const delivery = isNews ? await deliver(host.repository, github, result) : {};
  const unsaid = await loaded.tell?.(record, delivery);
  return { ...result, delivery: { ...delivery, problem: delivery.problem ?? unsaid } };
}

/** Resumes the ticket's stopped run or starts one, unless something holds it back. */
async function advance(
  { ticket, answers, unvouched, unanswered }: Loaded,
  { run }: Trace,
  before: (Outcome | string)[],
  setting: BatchSetting,
): Promise<Result | Passed> {
  const { host, flags, past, github } = setting;
  if (unanswered && !run)
    return { status: 'held', reason: `A question on the issue needs an answer: ${unanswered}`, question: unanswered };
  if (unvouched) return { status: 'held', reason: unvouched };
  const exhausted = host.traffic.exhaustion();
  if (exhausted) return { status: 'held', reason: `Not started, since ${exhausted}.` };
  host.beforeCall?.();
  if (github && flags.pr) await checkDestination(host.repository, github, ticket);
  if (run?.record.status === 'stopped') return resumeRun(host, new RunFolder(run.dir), {});

  const traces = before.map((predecessor) => workOf(predecessor, past));
  const from = await foundationAfter(traces, { ...setting, repository: host.repository });
  return startRun(host, ticket, { flags, answers, from });
}

/** A run that could not go to the ticket's branch would be paid for, and set aside, again each night. */
async function checkDestination(repository: Repository, github: GitHub, ticket: Ticket): Promise<void> {
  // If GitHub cannot say, the work is still worth doing, and its delivery reports the trouble.
  const found = await survey(repository, github, ticket, keyOf(ticket, repository.root)).catch(() => undefined);
  if (found && !found.isReplaceable)
    throw new Halt('waiting', `${found.branch} holds commits that a new run would replace. To start over, delete it.`);
}

/** Holds the ticket back unless its predecessor is done. A bare name is of one that is not in this batch. */
function workOf(predecessor: Outcome | string, past: Past): Trace {
  if (typeof predecessor === 'string') {
    const trace = past.named(predecessor);
    if (isDone(trace)) return trace;
    throw new Halt('waiting', `It comes after ${predecessor}, which is not in this batch, and not done.`);
  }
  const trace = finishedWork(predecessor);
  if (trace) return trace;
  throw new Halt('waiting', `It comes after ${predecessor.entry.identity}, which ended as ${statusOf(predecessor)}.`);
}
