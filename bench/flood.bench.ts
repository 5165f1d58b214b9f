// Peak memory of the built CLI, and of the sandbox's command server, while a command prints 2 GB.
// Linux only.
// usage: npm run bench -- flood [BYTES]
import { readdirSync, readFileSync } from 'node:fs';
import { sh, submit } from '../test/support/project.ts';
import { makeWorld } from '../test/support/world.ts';

const LIMIT_MIB = 200;
const bytes = Number(process.argv[2] ?? 2e9);

const rows = [await measure('off'), await measure('required')];
console.table(rows);
if (rows.some((row) => Math.max(row.cliMiB, row.serverMiB ?? 0) >= LIMIT_MIB)) {
  console.error(`A process reached ${LIMIT_MIB} MiB.`);
  process.exitCode = 1;
}

async function measure(sandbox: 'off' | 'required') {
  let peaks: { cliMiB: number; serverMiB?: number } | undefined;
  const world = await makeWorld({
    config: { sandbox },
    script: {
      investigation: [
        sh(`yes 'a line of a noisy build' | head -c ${bytes}`),
        submit.investigation(),
      ],
    },
    // Measure when the request with the command's result arrives: both processes are still alive.
    first({ turn }) {
      const cli = world.pid();
      if (turn !== 1 || !cli) return undefined;
      const server = descendantsOf(cli).find((pid) => statusOf(pid, 'Name') === 'sandbox-init');
      peaks = { cliMiB: peakMiB(cli), ...(server && { serverMiB: peakMiB(server) }) };
      return undefined;
    },
  });
  try {
    const started = performance.now();
    const { stderr } = await world.cli(['run', world.ticket, '--until', 'investigate']);
    const [result = ''] = world.results('investigation');
    const cut = Number(/(\d+) bytes cut/.exec(result)?.[1]);
    if (!peaks || !(cut + result.length >= bytes))
      throw new Error(`The output was not all read.\n${stderr}`);
    if (sandbox === 'required' && !peaks.serverMiB)
      throw new Error('The command server was not found.');
    return {
      sandbox,
      bytes,
      seconds: Math.round((performance.now() - started) / 100) / 10,
      ...peaks,
    };
  } finally {
    world.remove();
  }
}

/** The kernel's high-water mark. Sampling could miss the peak. */
function peakMiB(pid: number): number {
  return Math.round(Number.parseInt(statusOf(pid, 'VmHWM') ?? '', 10) / 1024);
}

function descendantsOf(parent: number): number[] {
  const pids = readdirSync('/proc').map(Number).filter(Boolean);
  return pids
    .filter((pid) => statusOf(pid, 'PPid') === String(parent))
    .flatMap((pid) => [pid, ...descendantsOf(pid)]);
}

function statusOf(pid: number, field: string): string | undefined {
  try {
    return new RegExp(`^${field}:\\s*(.*)`, 'm').exec(
      readFileSync(`/proc/${pid}/status`, 'utf8'),
    )?.[1];
  } catch {
    // The process has ended.
    return undefined;
  }
}
