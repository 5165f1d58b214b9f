// Kills runs at seeded random moments and resumes them. Each must end the same as a run that was
// never killed.
// usage: npm run bench -- crash [RUNS] [SEED]
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import { listRuns, runFolders } from '../src/record/runs.ts';
import { TWO_TASKS } from '../test/support/project.ts';
import { makeWorld, type World } from '../test/support/world.ts';
import { seeded } from './seeded.ts';

const [runs = '200', seed = '1'] = process.argv.slice(2);
const SIDE_BY_SIDE = 2;
const POLL_MS = 10;
const JITTER_MS = 100;
const HANDOFFS = ['investigation', 'spec', 'plan', 'task', 'verification', 'review'];

const latest = (world: World) =>
  listRuns(world.repo).flatMap((run) => ('record' in run ? run.record : []))[0];
const contextsIn = (world: World) => HANDOFFS.flatMap(world.contexts).length;

function endOf(world: World) {
  const { status, branch = 'main' } = latest(world) ?? {};
  return {
    status,
    tree: world.git('rev-parse', `${branch}^{tree}`),
    commits: world.git('rev-list', '--count', `main..${branch}`),
    branches: world.git('branch', '--list', 'harness/*').split('\n').length,
    worktrees: world.git('worktree', 'list').split('\n').length,
  };
}

function eventsIn(world: World): number {
  const [folder] = runFolders(world.repo);
  return folder?.readText('events.jsonl')?.match(/\n/g)?.length ?? 0;
}

async function unkilled() {
  const world = await makeWorld({ script: TWO_TASKS });
  await world.cli(['run', world.ticket]);
  const result = { events: eventsIn(world), end: endOf(world), contexts: contextsIn(world) };
  world.remove();
  return result;
}

/**
 * Kills the run a random time after a random event. A time measured from the start would hit
 * different steps depending on the machine's load.
 */
async function killAtRandom(world: World, events: number, random: () => number): Promise<void> {
  const exited = world.cli(['run', world.ticket]);
  const wanted = 1 + Math.floor(random() * events);
  for (let ended: unknown; !ended && eventsIn(world) < wanted; )
    ended = await Promise.race([exited, sleep(POLL_MS)]);
  await sleep(random() * JITTER_MS);
  world.signal('SIGKILL');
  await exited;
}

const reference = await unkilled();
if (reference.end.status !== 'done') throw new Error('The unkilled run did not end done.');
const killedIn: Record<string, number> = {};

async function killed(number: number): Promise<boolean> {
  const random = seeded(`${seed} ${number}`);
  for (;;) {
    const world = await makeWorld({ script: TWO_TASKS });
    try {
      await killAtRandom(world, reference.events, random);
      const record = latest(world);
      // The run got to its end first, so this draw tested nothing.
      if (record?.status === 'done') continue;
      killedIn[`${record?.machine.step}`] = (killedIn[`${record?.machine.step}`] ?? 0) + 1;

      const { code, stderr } = await world.cli(['resume']);
      // Only the context that was in flight may be paid for again.
      const isSame =
        code === 0 &&
        isDeepStrictEqual(endOf(world), reference.end) &&
        contextsIn(world) <= reference.contexts + 1;
      if (!isSame) console.error(`run ${number}: exit ${code}`, endOf(world), stderr);
      return isSame;
    } finally {
      world.remove();
    }
  }
}

const numbers = Array.from({ length: Number(runs) }, (_, number) => number);
const same = (await pLimit(SIDE_BY_SIDE).map(numbers, (number) => killed(number))).filter(
  Boolean,
).length;
console.log(
  `${same} of ${runs} killed runs ended with the same tree and commit count as an unkilled run.`,
);
console.log(
  `Killed in: ${Object.entries(killedIn)
    .map(([step, count]) => `${step} ${count}`)
    .join(', ')}`,
);
process.exitCode = same === Number(runs) ? 0 : 1;
