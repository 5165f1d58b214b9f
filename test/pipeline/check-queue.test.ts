import { expect, test, vi } from 'vitest';
import { type Host, sharedLimits } from '../../src/pipeline/host.ts';
import { startRun } from '../../src/pipeline/start.ts';
import { readTicketFile } from '../../src/ticket/read.ts';
import { stage } from '../support/stage.ts';

const until = (assertion: () => void) => vi.waitFor(assertion, { timeout: 30_000 });

test('of the runs that wait to be checked, the one that started first goes first', async () => {
  const limits = sharedLimits({ commands: 1 });
  const queued = (count: number) => until(() => expect(limits.checkQueue.size).toBe(count));
  let requests = 0;
  const world = await stage({
    async first() {
      requests += 1;
      // The earlier run is held up until the later one is in the queue.
      if (requests === 1) await queued(1);
      return undefined;
    },
  });
  const committed: string[] = [];
  const host: Host = {
    ...(await world.host()),
    limits,
    listen: (event, id) => void (event.type === 'task-done' && committed.push(id)),
  };
  const ticket = await readTicketFile(world.ticket);

  limits.checkQueue.pause();
  const earlier = startRun(host, ticket, { flags: {} });
  await until(() => expect(requests).toBe(1));
  const later = startRun(host, ticket, { flags: {} });
  await queued(2);
  limits.checkQueue.start();

  const runs = await Promise.all([earlier, later]);
  expect(committed).toEqual(runs.map(({ record }) => record.id));
});
