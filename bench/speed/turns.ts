import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text as readText } from 'node:stream/consumers';
import { PROJECT } from '../../test/support/project.ts';
import type { Reply } from '../../test/support/provider.ts';
import { makeScratch, type Scratch } from '../../test/support/scratch.ts';
import { type Asked, startInstantModel } from './instant-model.ts';
import { peakMiBOfTree } from './memory.ts';

const SAMPLE_EVERY_TURNS = 20;
const SAMPLE_MS = 25;
const GIVE_UP_MS = 300_000;
export const KEY = 'pretend-benchmark-key';

export interface Contender {
  name: string;
  read(path: string): Reply;
  shell(command: string): Reply;
  /** Writes its settings, and says how Node is to start it. */
  install(scratch: Scratch, url: string): { args: string[]; env: Record<string, string> };
  /** Makes the replies that follow the tool turns. Without it, the model says that it is done. */
  ending?(): (asked: Asked) => Reply;
}

export interface Figures {
  startMs: number;
  turnsMs: number[];
  totalMs: number;
  peakMiB: number;
  firstBytes: number;
  lastBytes: number;
}

const noteName = (turn: number) => `notes/${turn}.txt`;
/**
 * A marker that only a successful call can return: it is in no path, and the shell must compute it.
 */
const proofOf = (turn: number) => `proof-${turn * 7}-end`;

/** The tests' project, with a file of about 1.4 KB for every other turn, and `more` small ones. */
export function makeRepository(turns: number, more = 0): Scratch {
  const filler = 'A line of the notes, as long as one of code.\n'.repeat(30);
  const notes = Array.from({ length: turns / 2 }, (_, at) => [
    noteName(at * 2),
    `${filler}${proofOf(at * 2)}\n`,
  ]);
  const others = Array.from({ length: more }, (_, at) => [
    `lib/${at % 400}/${at}.sh`,
    `echo ${at}\n`,
  ]);
  return makeScratch({ ...PROJECT, ...Object.fromEntries([...notes, ...others]) });
}

/**
 * Runs an agent to its end, with turns that alternate between reading a file and running a command.
 * Throws if any call failed.
 */
export async function measure(
  contender: Contender,
  scratch: Scratch,
  turns: number,
): Promise<Figures> {
  const ending = contender.ending?.() ?? (() => ({ text: 'Done.' }));
  const seen: Pick<Asked, 'at' | 'waitedMs' | 'bytes'>[] = [];
  const failures: string[] = [];
  let peakMiB = 0;
  const sample = () => {
    peakMiB = Math.max(peakMiB, peakMiBOfTree(`${child.pid}`));
  };
  let sampler: NodeJS.Timeout | undefined;

  const model = await startInstantModel((asked) => {
    const { at, waitedMs, bytes, result } = asked;
    const turn = seen.push({ at, waitedMs, bytes }) - 1;
    if (turn > 0 && turn <= turns && !result.includes(proofOf(turn - 1))) failures.push(result);
    // While turns are timed, memory is read only as the agent waits for its reply.
    if (turn % SAMPLE_EVERY_TURNS === 0 || turn === turns) sample();
    if (turn === turns && turns > 0) sampler = setInterval(sample, SAMPLE_MS);
    if (turn >= turns) return ending(asked);
    return turn % 2 === 0
      ? contender.read(noteName(turn))
      : contender.shell(`echo proof-$((${turn} * 7))-end`);
  });
  const { args, env } = contender.install(scratch, model.url);
  const started = performance.now();
  const child = spawn(process.execPath, args, {
    cwd: scratch.repo,
    env: { ...scratch.env, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: GIVE_UP_MS,
  });
  const [said, [code]] = await Promise.all([readText(child.stderr), once(child, 'exit')]);
  const totalMs = performance.now() - started;
  clearInterval(sampler);
  model.close();

  const [first, last] = [seen[0], seen[turns]];
  if (code !== 0 || !first || !last)
    throw new Error(
      `${contender.name} exited ${code} after ${seen.length} requests:\n${said.slice(-2000)}`,
    );
  if (failures.length > 0)
    throw new Error(`${failures.length} calls of ${contender.name} failed, first: ${failures[0]}`);
  const turnsMs = seen.slice(1, turns + 1).map(({ waitedMs }) => waitedMs);
  return {
    startMs: first.at - started,
    turnsMs,
    totalMs,
    peakMiB,
    firstBytes: first.bytes,
    lastBytes: last.bytes,
  };
}
