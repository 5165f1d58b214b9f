// The first program in a context's sandbox. It runs each command that the harness sends, one JSON line at a time,
// so that all of them share one set of processes, one loopback network and one /tmp.
import { createInterface } from 'node:readline';
import { type Bounds, startProcess } from '../process.ts';

export interface KeeperRequest extends Bounds {
  argv: string[];
}

// Under its own name it survives a model's `pkill node`.
process.title = 'keeper';

for await (const line of createInterface({ input: process.stdin })) {
  const { argv, ...bounds }: KeeperRequest = JSON.parse(line);
  // biome-ignore lint/style/noProcessEnv: this is a program of its own, whose environment the harness prepared
  const { finished } = startProcess(argv, { ...bounds, cwd: process.cwd(), env: process.env });
  process.stdout.write(`${JSON.stringify(await finished)}\n`);
}
process.exit();
