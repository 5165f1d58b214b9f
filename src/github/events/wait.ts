// Jobs with different work on one issue or pull request take turns.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../errors.ts';
import { stopSignalOf } from '../../pipeline/host.ts';
import { prose } from '../../report/markdown.ts';
import type { StateStore } from '../state/store.ts';
import type { Thread } from '../thread.ts';

/** All of a repository's jobs share 1,000 API requests an hour, and each poll may use one. */
const LONGEST_PAUSE_MS = 30_000;

/** Thrown by an event's handler while another job has a claim on the state that it needs. */
export class MustWait extends Error {
  readonly state: string;
  readonly thread: Thread;

  constructor(state: string, thread: Thread) {
    super();
    this.state = state;
    this.thread = thread;
  }
}

/** Whenever `handle` throws `MustWait`, calls it again once the other job has finished. */
export async function untilFree<T>(states: StateStore, handle: () => Promise<T>): Promise<T> {
  const signal = stopSignalOf(states.host);
  let pauses = 0;
  async function waitFor({ state, thread }: MustWait): Promise<void> {
    if (pauses === 0) states.warn('Another job is at work here, so this one waits for it.');
    do {
      pauses += 1;
      await sleep(Math.min(pauses * 1000, LONGEST_PAUSE_MS), undefined, { signal }).catch(() => {});
    } while (!signal.aborted && (await states.isTaken(state).catch(() => false)));
    if (!signal.aborted) return;
    await thread.notify(
      `**A request was not started,** since its job ended while it waited for another. ${prose(messageOf(signal.reason))} Run that job again, or ask again.`,
    );
    throw signal.reason;
  }

  for (;;) {
    try {
      return await handle();
    } catch (error) {
      if (!(error instanceof MustWait)) throw error;
      await waitFor(error);
    }
  }
}
