import type { Flags } from '../../config/schema.ts';
import { messageOf } from '../../errors.ts';
import type { Host } from '../../pipeline/host.ts';
import { type StartOptions, startRun } from '../../pipeline/start.ts';
import type { StoredRun } from '../../record/runs.ts';
import { block } from '../../report/markdown.ts';
import { clip, paragraphs } from '../../text/clip.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import type { Trust } from '../access.ts';
import type { GitHub } from '../client.ts';
import type { DeliveredRun } from '../deliver.ts';
import type { Stamp } from '../stamp.ts';
import type { Thread } from '../thread.ts';

/** What handling one event works with. */
export interface EventContext {
  host: Host;
  github: GitHub;
  trust: Trust;
  flags: Flags;
  label: string;
  warn(message: string): void;
}

export type Handled = Required<DeliveredRun> | { ignored: string };

export async function postStatus(
  { github, host, warn }: EventContext,
  thread: Thread,
  text: string,
  stamp?: Stamp,
): Promise<void> {
  const { GITHUB_RUN_ID } = host.env;
  const link = GITHUB_RUN_ID && `[Log and evidence](${github.url}/actions/runs/${GITHUB_RUN_ID})`;
  const problem = await thread.setStatus(paragraphs(text, link), stamp);
  if (problem) warn(problem);
}

/** Runs a ticket. The status comment says that the run has begun, or why it could not start. */
export async function runWithStatus(
  context: EventContext,
  thread: Thread,
  ticket: Ticket,
  options: Omit<StartOptions, 'flags'>,
): Promise<StoredRun> {
  await postStatus(context, thread, '**Working on it.**');
  return postIfFails(
    context,
    thread,
    startRun(context.host, ticket, { ...options, flags: context.flags }),
  );
}

/** If `work` fails, says in the status comment that the run could not start, and rethrows. */
export const postIfFails = <T>(
  context: EventContext,
  thread: Thread,
  work: Promise<T>,
): Promise<T> =>
  work.catch(async (error: unknown) => {
    await postStatus(
      context,
      thread,
      paragraphs('**The run could not start.**', block(clip(messageOf(error), 3000))),
    );
    throw error;
  });
