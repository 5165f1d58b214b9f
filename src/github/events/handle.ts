import type { EventContext, Handled } from './context.ts';
import type { Trigger } from './event.ts';
import { onFollowUp } from './follow-up.ts';
import { onLabelled } from './labelled.ts';

/** Does what an event asks, if its sender may ask. Anyone else gets no reply, and costs nothing. */
export async function handleEvent(context: EventContext, trigger: Trigger): Promise<Handled> {
  if (!(await context.trust(trigger.sender)))
    return {
      ignored: `${trigger.sender?.login ?? 'the sender'} is a bot, or may not write to this repository`,
    };
  return trigger.kind === 'labelled' ? onLabelled(context, trigger) : onFollowUp(context, trigger);
}
