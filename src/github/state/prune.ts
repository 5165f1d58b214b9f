import * as z from 'zod';
import { messageOf } from '../../errors.ts';
import { statusOf } from '../client.ts';
import { Holder, isAlive } from './holder.ts';
import { StateRef } from './state-ref.ts';
import type { StateStore } from './store.ts';

const ABANDONED_MS = 90 * 24 * 3_600_000;

/** The fields that pruning reads, so that it also works on a state that is otherwise invalid. */
const PartialState = z.object({
  holder: Holder.optional(),
  run: z.object({ record: z.object({ updatedAt: z.string() }) }).optional(),
});

/**
 * Removes the states of issues and pull requests that have been closed. Nothing tells that a ticket
 * file was withdrawn, so its state goes after 90 days, and only if `inUse` lists a whole backlog.
 */
export async function pruneStates(
  store: StateStore,
  inUse: ReadonlySet<string>,
  { isWholeBacklog = false } = {},
): Promise<void> {
  const { host, github, warn } = store;
  try {
    for (const name of await store.names()) {
      const number = /^(?:issue|pr)-(\d+)$/.exec(name)?.[1];
      if (inUse.has(name) || !(number ? await isClosed(store, Number(number)) : isWholeBacklog))
        continue;
      const ref = new StateRef(host.repository, github, name);
      const { holder, run } = PartialState.safeParse(await ref.read()).data ?? {};
      const isRecent =
        !number && run && Date.now() - Date.parse(run.record.updatedAt) < ABANDONED_MS;
      if (!isRecent && !(holder && (await isAlive(holder, github)))) await ref.remove();
    }
  } catch (error) {
    if (!host.signal.aborted) warn(`Old states on origin were not removed. ${messageOf(error)}`);
  }
}

/** GitHub answers 410 for an issue that was deleted. */
const isClosed = ({ github: { api, name } }: StateStore, number: number): Promise<boolean> =>
  api.issues.get({ ...name, issue_number: number }).then(
    ({ data }) => data.state === 'closed',
    (error: unknown) => statusOf(error) === 410,
  );
