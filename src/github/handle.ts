import type { Trigger } from './event.ts';
import { onFollowUp } from './follow-up.ts';
import type { Handled, Job } from './job.ts';
import { onLabelled } from './labelled.ts';

/** Does what an event asks, if its sender may ask. Anyone else gets no reply, and costs nothing. */
export async function handle(job: Job, trigger: Trigger): Promise<Handled> {
  if (!(await job.trust(trigger.sender)))
    return { ignored: `${trigger.sender?.login ?? 'the sender'} is a bot, or may not write to this repository` };
  return trigger.kind === 'labelled' ? onLabelled(job, trigger) : onFollowUp(job, trigger);
}
