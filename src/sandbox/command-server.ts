// The first program in a context's sandbox. It runs each command that the harness sends, one JSON
// line at a time, so that all of them share their processes, loopback network and temp folder.
import { createInterface } from 'node:readline';
import { messageOf } from '../errors.ts';
import { type CommandLimits, directShell } from '../process/shell.ts';
import { relayFromSandbox } from './ports.ts';

export interface CommandRequest extends CommandLimits {
  command: string;
}

// Read before the title is set, which overwrites the arguments.
const [, , portSockets] = process.argv;

// With this title, it survives a model's `pkill node` or `pkill -f server`.
process.title = 'sandbox-init';
// Its input closes when the harness dies, perhaps in the middle of a command.
process.stdin.on('end', () => process.exit());

// biome-ignore lint/style/noProcessEnv: a separate program, whose environment the harness set
const shell = directShell({ cwd: process.cwd(), env: process.env });

// Where the sandbox does not end its processes, as on macOS, they must be gone before this exits.
process.on('SIGTERM', () => shell.close().finally(() => process.exit()));

if (portSockets)
  await relayFromSandbox(portSockets).catch((error: unknown) => {
    process.stderr.write(messageOf(error));
    process.exit(1);
  });

process.stdout.write('ready\n');
for await (const line of createInterface({ input: process.stdin })) {
  const { command, ...limits }: CommandRequest = JSON.parse(line);
  process.stdout.write(`${JSON.stringify(await shell.run(command, limits))}\n`);
}
