// Puts a seeded fault on 20% of requests. Every run must end done, with the tree of a run that met
// no fault.
// usage: npm run bench -- faults [RUNS] [SEED]
import pLimit from 'p-limit';
import { call } from '../test/support/project.ts';
import { failure, OVERLOADED, RATE_LIMITED, type Reply } from '../test/support/provider.ts';
import { makeWorld } from '../test/support/world.ts';
import { seeded } from './seeded.ts';

const [runs = '100', seed = '1'] = process.argv.slice(2);
const FAULT_SHARE = 0.2;
const SIDE_BY_SIDE = 4;

/** If a broken reply were acted on, this call would leave the run waiting. */
const TRAP = call('ask', { question: 'Was a broken reply acted on?' });
const FAULTS = Object.entries<Reply>({
  overloaded: OVERLOADED,
  'server error': failure(500, { type: 'api_error', message: 'Internal error' }),
  'rate limit': RATE_LIMITED,
  silence: { trouble: 'silent' },
  'dropped stream': { ...TRAP, trouble: 'dropped' },
  'error in the stream': { ...TRAP, trouble: 'broken' },
  'cut-off reply': { ...TRAP, trouble: 'cut-off' },
});
/** Runs alternate between these, so that every protocol meets every fault. */
const BUILDERS = ['anthropic:claude-opus-5-5', 'local:small'];

async function run(number: number, share: number) {
  const random = seeded(`${seed} ${number}`);
  const faults: string[] = [];
  const world = await makeWorld({
    config: { limits: { idleSeconds: 3 } },
    first() {
      const fault = random() < share ? FAULTS[Math.floor(random() * FAULTS.length)] : undefined;
      if (fault) faults.push(fault[0]);
      return fault?.[1];
    },
  });
  try {
    world.configure({
      models: { builder: BUILDERS[number % BUILDERS.length] },
      providers: { local: { api: 'chat', baseUrl: `${world.provider.url}/v1` } },
    });
    const { code, stdout, stderr } = await world.cli(['run', world.ticket, '--json']);
    const { requests, complaints } = world.provider;
    const isDone = code === 0 && complaints.length === 0;
    if (!isDone) console.error(`run ${number}: exit ${code}`, complaints, stderr);
    const tree = isDone ? world.git('rev-parse', `${JSON.parse(stdout).branch}^{tree}`) : undefined;
    return { tree, faults, requests: requests.length };
  } finally {
    world.remove();
  }
}

const reference = await run(0, 0);
if (!reference.tree) throw new Error('The run without faults did not end done.');

const numbers = Array.from({ length: Number(runs) }, (_, number) => number);
const results = await pLimit(SIDE_BY_SIDE).map(numbers, (number) => run(number, FAULT_SHARE));
const done = results.filter(({ tree }) => tree === reference.tree).length;
const faults = results.flatMap((result) => result.faults);
const requests = results.reduce((sum, result) => sum + result.requests, 0);
const kinds = FAULTS.map(([name]) => `${name} ${faults.filter((each) => each === name).length}`);
console.log(`${done} of ${runs} runs ended done, with the same tree as a run without faults.`);
console.log(`${faults.length} of ${requests} requests met a fault: ${kinds.join(', ')}`);
process.exitCode = done === Number(runs) ? 0 : 1;
