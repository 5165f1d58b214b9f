import type { EventContext, Handled } from './context.ts';
import type { Trigger } from './event.ts';
import { onFollowUp } from './follow-up.ts';
import { onLabelled } from './labelled.ts';

/** Handles an event from a trusted sender. Anyone else gets no reply and starts no run. */
export async function handleEvent(context: EventContext, trigger: Trigger): Promise<Handled> {
  if (!(await context.trust(trigger.sender)))
    return {
      ignored: `${trigger.sender?.login ?? 'the sender'} is a bot, or may not write to this repository`,
    };
  return trigger.kind === 'labelled' ? onLabelled(context, trigger) : onFollowUp(context, trigger);
}
