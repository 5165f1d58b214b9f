import { pruneStates } from '../state/prune.ts';
import type { EventContext, Handled } from './context.ts';
import type { Trigger } from './event.ts';
import { onFailedCi } from './failed-ci.ts';
import { onLabelled, onReply } from './issue.ts';
import { onRequest } from './request.ts';
import { untilFree } from './wait.ts';

/** Handles an event from a trusted sender. Anyone else gets no reply and starts no run. */
export async function handleEvent(context: EventContext, trigger: Trigger): Promise<Handled> {
  // CI is set off by the harness's own push, so its sender is often a bot.
  if (trigger.kind !== 'failed-ci' && !(await context.trust(trigger.sender)))
    return {
      ignored: `${trigger.sender?.login ?? 'the sender'} is a bot, or may not write to this repository`,
    };
  const handled = await untilFree(context.states, () => dispatch(context, trigger));
  if (!('ignored' in handled)) await pruneStates(context.states, new Set());
  return handled;
}

function dispatch(context: EventContext, trigger: Trigger): Promise<Handled> {
  switch (trigger.kind) {
    case 'labelled':
      return onLabelled(context, trigger);
    case 'reply':
      return onReply(context, trigger);
    case 'request':
      return onRequest(context, trigger);
    case 'failed-ci':
      return onFailedCi(context, trigger);
  }
}
