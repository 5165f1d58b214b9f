import type { ConfigFile, Flags } from '../../config/schema.ts';
import { messageOf } from '../../errors.ts';
import type { Host } from '../../pipeline/host.ts';
import type { StoredRun } from '../../record/runs.ts';
import { block } from '../../report/markdown.ts';
import { clip, paragraphs } from '../../text/clip.ts';
import type { Trust } from '../access.ts';
import { type GitHub, orUsageError } from '../client.ts';
import type { DeliveredRun, Delivery } from '../deliver.ts';
import type { Stamp } from '../stamp.ts';
import { TicketTaken } from '../state/claim.ts';
import type { Saved, StateStore } from '../state/store.ts';
import { resumeOrStart, type Work, withClaim } from '../state/work.ts';
import { type NextSteps, tellOutcome } from '../status.ts';
import { Thread } from '../thread.ts';
import { MustWait } from './wait.ts';

/** What handling one event works with. */
export interface EventContext {
  host: Host;
  github: GitHub;
  trust: Trust;
  flags: Flags;
  config: Pick<ConfigFile, 'github' | 'limits'>;
  states: StateStore;
}

export type Handled = Required<DeliveredRun> | { ignored: string };

const footerOf = ({ github, host: { env } }: EventContext): string | undefined =>
  env.GITHUB_RUN_ID && `[Log and evidence](${github.url}/actions/runs/${env.GITHUB_RUN_ID})`;

/**
 * The comments on an issue or a pull request. `scope` names the permission that a refusal points
 * to.
 */
export const readThread = (
  { github, trust }: EventContext,
  { number }: { number: number },
  scope: 'issues' | 'pull-requests',
): Promise<Thread> =>
  orUsageError(Thread.read(github, trust, number), 'read the comments', `${scope}: write`);

export async function postStatus(
  context: EventContext,
  thread: Thread,
  text: string,
  stamp?: Stamp,
): Promise<void> {
  const problem = await thread.setStatus(paragraphs(text, footerOf(context)), stamp);
  if (problem) context.states.warn(problem);
}

interface RunRequest extends Pick<Work, 'ticket' | 'answers' | 'earlier'> {
  from: NonNullable<Work['from']>;
  saved: Saved;
  nextSteps: NextSteps;
  /** For the status comment, from the moment that the work begins. */
  stamp?: Stamp;
  /** Posted as a comment of its own when the work begins. */
  notice?: string;
  deliver(run: StoredRun): Promise<Delivery>;
  stampAfter(run: StoredRun, delivery: Delivery): Stamp;
}

/** Runs a ticket. The status comment says that the run has begun and how it ended, or why it could not start. */
export async function runWithStatus(
  context: EventContext,
  thread: Thread,
  request: RunRequest,
): Promise<Handled> {
  const { host, flags, states } = context;
  const { saved, earlier, from, nextSteps } = request;
  const limits = { ...context.config.limits, usd: flags.budget ?? context.config.limits.usd };
  let hasBegun = false;
  const work = withClaim(states, saved, {
    base: from.base,
    earlier,
    hasThread: true,
    async run(afterStep) {
      hasBegun = true;
      await postStatus(
        context,
        thread,
        earlier ? '**Going on** from where the last job stopped.' : '**Working on it.**',
        request.stamp,
      );
      if (request.notice) await thread.notify(request.notice);
      return resumeOrStart({ ...host, afterStep }, { ...request, flags, limits });
    },
    async deliver(run) {
      const delivery = await request.deliver(run);
      const how = {
        nextSteps,
        stamp: request.stampAfter(run, delivery),
        footer: footerOf(context),
      };
      const problem = await tellOutcome(thread, { ...run, delivery }, how);
      if (problem) states.warn(problem);
      return delivery;
    },
  });
  return postIfFails(context, thread, work).catch((error: unknown) => {
    throw error instanceof TicketTaken && !hasBegun ? new MustWait(saved.ref.name, thread) : error;
  });
}

/** If `work` fails, says in the status comment that the run could not start, and rethrows. */
export const postIfFails = <T>(
  context: EventContext,
  thread: Thread,
  work: Promise<T>,
): Promise<T> =>
  work.catch(async (error: unknown) => {
    const text = paragraphs('**The run could not start.**', block(clip(messageOf(error), 3000)));
    // The status comment then belongs to the other job.
    if (!(error instanceof TicketTaken)) await postStatus(context, thread, text);
    throw error;
  });
