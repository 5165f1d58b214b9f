// The first program in a context's sandbox. It runs each command that the harness sends, one JSON line at a time,
// so that all of them share one set of processes, one loopback network and one temp folder.
import { createInterface } from 'node:readline';
import { directShell } from '../process/shell.ts';
import type { CommandLimits } from '../process/start.ts';

export interface KeeperRequest extends CommandLimits {
  command: string;
}

// Under its own name it survives a model's `pkill node`.
process.title = 'keeper';
// The harness has gone, perhaps in the middle of a command.
process.stdin.on('end', () => process.exit());

// biome-ignore lint/style/noProcessEnv: this is a program of its own, whose environment the harness prepared
const shell = directShell({
  cwd: process.cwd(),
  env: process.env,
  signal: new AbortController().signal,
});

for await (const line of createInterface({ input: process.stdin })) {
  const { command, ...bounds }: KeeperRequest = JSON.parse(line);
  process.stdout.write(`${JSON.stringify(await shell.run(command, bounds))}\n`);
}
