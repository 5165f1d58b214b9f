// This product beside pi and Codex, against a model that answers at once. Linux only; see
// docs/performance.md.
// usage: npm run bench -- speed [--peers DIR] [--rounds N] [--turns N] [--files N]
import { spawnSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { BIN } from '../test/support/world.ts';
import { codex, hasOnlyLoopback, installPeers, pi, runIsolated } from './speed/peers.ts';
import { harness, promptBytes } from './speed/product.ts';
import { median, report, type Samples } from './speed/report.ts';
import { type Contender, type Figures, makeRepository, measure } from './speed/turns.ts';

const HELP_STARTS = 21;

const { values } = parseArgs({
  options: {
    peers: { type: 'string', default: path.join(os.tmpdir(), 'harness-peers') },
    rounds: { type: 'string', default: '5' },
    turns: { type: 'string', default: '200' },
    files: { type: 'string', default: '20000' },
    isolated: { type: 'boolean' },
  },
});
const peers = path.resolve(values.peers);
const [rounds, turns, files] = [Number(values.rounds), Number(values.turns), Number(values.files)];

if (values.isolated) {
  if (!hasOnlyLoopback())
    throw new Error('The peers may run only where there is no network but loopback.');
  const { text, isMet } = report(await sample());
  console.log(text);
  process.exitCode = isMet ? 0 : 1;
} else {
  installPeers(peers);
  process.exitCode = runIsolated([...process.argv.slice(1), '--peers', peers, '--isolated']);
}

async function sample(): Promise<Samples> {
  const [plain, sandboxed] = [harness('off'), harness('required')];
  const own = { plain, sandboxed };
  return {
    long: await interleaved({ ...own, pi: pi(peers), codex: codex(peers) }, rounds, { turns }),
    small: await interleaved(own, rounds, { turns: 0 }),
    large: await interleaved(own, Math.ceil(rounds / 2), { turns: 0, files }),
    files,
    prompts: await promptBytes(),
    ...helpTimes(),
  };
}

/**
 * Runs every contender once per round, so that machine noise affects them equally. Each run has a
 * new repository and home.
 */
async function interleaved<Name extends string>(
  contenders: Record<Name, Contender>,
  count: number,
  work: { turns: number; files?: number },
): Promise<Record<Name, Figures[]>> {
  const entries = Object.entries<Contender>(contenders).map(([name, each]) => ({
    name,
    each,
    all: [] as Figures[],
  }));
  for (let round = 1; round <= count; round += 1) {
    for (const { each, all } of entries) {
      console.error(`${each.name}, ${JSON.stringify(work)}: round ${round} of ${count}`);
      const scratch = makeRepository(work.turns, work.files);
      all.push(await measure(each, scratch, work.turns).finally(scratch.remove));
    }
  }
  return Object.fromEntries(entries.map(({ name, all }) => [name, all])) as Record<Name, Figures[]>;
}

function helpTimes(): Pick<Samples, 'helpMs' | 'nodeMs'> {
  const time = (...args: string[]) => {
    const started = performance.now();
    if (spawnSync(process.execPath, args).status !== 0)
      throw new Error(`node ${args.join(' ')} failed.`);
    return performance.now() - started;
  };
  const pairs = Array.from({ length: HELP_STARTS }, () => ({
    help: time(BIN, '--help'),
    bare: time('-e', ''),
  }));
  return {
    helpMs: median(pairs.map(({ help }) => help)),
    nodeMs: median(pairs.map(({ bare }) => bare)),
  };
}
