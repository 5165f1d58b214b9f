import { paragraphs } from '../agent/brief.ts';
import type { Flags } from '../config/schema.ts';
import { Mistake } from '../errors.ts';
import type { Result } from '../pipeline/drive.ts';
import type { Host } from '../pipeline/host.ts';
import { type StartOptions, startRun } from '../pipeline/start.ts';
import { block } from '../report/markdown.ts';
import type { Ticket } from '../ticket/ticket.ts';
import type { Trust } from './access.ts';
import type { GitHub } from './client.ts';
import type { Delivery } from './deliver.ts';
import type { Stamp } from './stamp.ts';
import { jobLink } from './status.ts';
import type { Thread } from './thread.ts';

/** What handling one event works with. */
export interface Job {
  host: Host;
  github: GitHub;
  trust: Trust;
  flags: Flags;
  label: string;
  warn(message: string): void;
}

export type Handled = (Result & { delivery: Delivery }) | { ignored: string };

export async function tell({ github, host, warn }: Job, thread: Thread, text: string, stamp?: Stamp): Promise<void> {
  const problem = await thread.say(paragraphs(text, jobLink(github, host.env)), stamp);
  if (problem) warn(problem);
}

/** Runs a ticket, with the thread told that it has begun, and why if it cannot. */
export async function runFor(
  job: Job,
  thread: Thread,
  ticket: Ticket,
  options: Omit<StartOptions, 'flags'>,
): Promise<Result> {
  await tell(job, thread, '**Working on it.**');
  try {
    return await startRun(job.host, ticket, { ...options, flags: job.flags });
  } catch (error) {
    if (error instanceof Mistake)
      await tell(job, thread, paragraphs('**The run could not start.**', block(error.message)));
    throw error;
  }
}
