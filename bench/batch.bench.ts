// How close a batch comes to the time that its model calls alone would take, and what a ticket
// costs. Linux only.
// Arguments: `tenfold` also runs ten times as many tickets; `unsandboxed` turns the sandbox off.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { AREA_TASK, call, HONEST, submit, TICKET } from '../test/support/project.ts';
import { startProvider } from '../test/support/provider.ts';
import { writeFiles } from '../test/support/scratch.ts';
import { makeWorld } from '../test/support/world.ts';

const TICKETS = 100;
const CONCURRENCY = 20;
const REPLY_MS = 1000;
const LIMIT_RATIO = 1.5;
const LIMIT_MIB = 500;
const SAMPLE_MS = 500;
const MS_PER_TICK = 10;
const SCRIPT: typeof HONEST = {
  ...HONEST,
  plan: [submit.plan({ ...AREA_TASK, check: 'sh test/area.test.sh' })],
  lessons: [call('submit_lessons', { lessons: [] })],
};

const args = process.argv.slice(2);
const sandbox = args.includes('unsandboxed') ? 'off' : 'required';

const first = await measure(TICKETS);
const large = args.includes('tenfold') ? await measure(10 * TICKETS) : undefined;
// A machine's speed drifts over ten minutes, so the large batch is compared with a small one run
// before it and another run after it.
const small = large ? [first, await measure(TICKETS)] : [first];
const results = large ? small.toSpliced(1, 0, large) : small;
const grows = (cost: 'msPerTicket' | 'cpuMsPerTicket') =>
  large && small.every((each) => large[cost] > each[cost]);
console.table(results);
const misses = [
  ...results.flatMap(({ tickets, done, lockErrors, peakMiB, ratio }) => [
    done < tickets && `Only ${done} of ${tickets} tickets are done.`,
    lockErrors > 0 && `Git met a lock among ${tickets} tickets.`,
    peakMiB >= LIMIT_MIB && `${tickets} tickets reached ${LIMIT_MIB} MiB.`,
    ratio > LIMIT_RATIO && `${tickets} tickets took more than ${LIMIT_RATIO} times the ideal time.`,
  ]),
  grows('msPerTicket') && 'A ticket takes longer in the larger batch.',
  grows('cpuMsPerTicket') && 'A ticket takes more processor time in the larger batch.',
].filter(Boolean);
for (const miss of misses) console.error(miss);
process.exitCode = misses.length > 0 ? 1 : 0;

async function measure(count: number) {
  let requests = 0;
  const provider = await startProvider(
    async ({ handoff, turn }) => {
      requests += 1;
      await sleep(REPLY_MS);
      return SCRIPT[handoff]?.[turn] ?? {};
    },
    { remember: false },
  );
  const world = await makeWorld({ config: { sandbox, checks: ['true'] } });
  Object.assign(world.env, provider.env);
  const tickets = Array.from({ length: count }, (_, at) => [
    `backlog/${at}.md`,
    `${TICKET}\nSeen in room ${at}.\n`,
  ]);
  writeFiles(world.root, Object.fromEntries(tickets));

  const usage = { mainMs: 0, cpuMs: 0, peakMiB: 0 };
  const sampler = setInterval(() => sample(world.pid() ?? 0, usage), SAMPLE_MS);
  try {
    const started = performance.now();
    const { stdout, stderr } = await world.cli([
      'batch',
      '../backlog',
      '--concurrency',
      `${CONCURRENCY}`,
      '--json',
    ]);
    const seconds = (performance.now() - started) / 1000;
    if (!stdout) throw new Error(stderr);
    const runs: { status: string }[] = JSON.parse(stdout).runs;
    // A ticket's calls follow one another, and the tickets go in waves.
    const idealSeconds = (Math.ceil(count / CONCURRENCY) * (requests / count) * REPLY_MS) / 1000;
    return {
      tickets: count,
      done: runs.filter(({ status }) => status === 'done').length,
      requestsPerTicket: requests / count,
      seconds: Number(seconds.toFixed(1)),
      idealSeconds,
      ratio: Number((seconds / idealSeconds).toFixed(3)),
      msPerTicket: Math.round((seconds * 1000) / count),
      mainThreadMsPerTicket: Math.round(usage.mainMs / count),
      cpuMsPerTicket: Math.round(usage.cpuMs / count),
      peakMiB: Math.round(usage.peakMiB),
      lockErrors: `${stdout}${stderr}`.match(/\.lock\b|cannot lock/gi)?.length ?? 0,
    };
  } finally {
    clearInterval(sampler);
    provider.close();
    world.remove();
  }
}

/** Memory is the CLI's high-water mark, plus the current anonymous memory of its descendants. */
function sample(cli: number, usage: { mainMs: number; cpuMs: number; peakMiB: number }): void {
  const others = descendantsOf(cli);
  const kibibytes = (file: string, field: string) =>
    Number(new RegExp(`${field}:\\s*(\\d+)`).exec(proc(file))?.[1] ?? 0);
  const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
  const held =
    kibibytes(`${cli}/status`, 'VmHWM') +
    sum(others.map((pid) => kibibytes(`${pid}/status`, 'RssAnon')));
  // A process's user and system time, then those of the children that it has waited for.
  const times = (dir: string) =>
    statOf(dir)
      .slice(11, 15)
      .map((ticks) => Number(ticks) * MS_PER_TICK);
  usage.peakMiB = Math.max(usage.peakMiB, held / 1024);
  usage.mainMs = Math.max(usage.mainMs, sum(times(`${cli}/task/${cli}`).slice(0, 2)));
  usage.cpuMs = Math.max(usage.cpuMs, sum([cli, ...others].flatMap((pid) => times(`${pid}`))));
}

/** Leaves out a child that has forked but not yet called exec: it only shares the CLI's memory. */
function descendantsOf(cli: number): number[] {
  const pids = readdirSync('/proc').map(Number).filter(Boolean);
  const parents = new Map(pids.map((pid) => [pid, Number(statOf(`${pid}`)[1])]));
  const isUnder = (pid = 0): boolean =>
    pid > 0 && (parents.get(pid) === cli || isUnder(parents.get(pid)));
  return pids.filter((pid) => isUnder(pid) && proc(`${pid}/cmdline`) !== proc(`${cli}/cmdline`));
}

/** The fields of `stat` that follow the program's name. */
function statOf(dir: string): string[] {
  return proc(`${dir}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');
}

function proc(file: string): string {
  try {
    return readFileSync(`/proc/${file}`, 'utf8');
  } catch {
    // The process has ended.
    return '';
  }
}
