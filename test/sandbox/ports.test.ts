import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { networkHint } from '../../src/sandbox/network-hint.ts';
import { sandboxFor } from '../support/sandboxes.ts';
import { workspaceOf } from '../support/workspace.ts';

const BYTES = 1_000_000;

/** Sends its bytes and closes its half, then prints the answer. */
const CLIENT = {
  'client.cjs': `const [, , host, port] = process.argv;
require('net').connect(port, host).end(Buffer.alloc(${BYTES})).pipe(process.stdout);`,
};

/** Answers with the number of bytes that it got, once the client has sent them all. */
async function countingServer(): Promise<number> {
  const server = net.createServer({ allowHalfOpen: true }, (socket) =>
    socket.resume().on('end', () => socket.end(`${socket.bytesRead}\n`)),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as net.AddressInfo).port;
}

test('with the network off, commands and checks reach the listed ports and no others', async (context) => {
  const sandbox = await sandboxFor(context, 'bubblewrap');
  const [open, closed] = [await countingServer(), await countingServer()];
  const config = { network: false, ports: [open] };
  const { sh, workspace } = await workspaceOf(CLIENT, { sandbox, config });
  const command = `node client.cjs localhost ${open}; node client.cjs 127.0.0.1 ${closed}`;

  for (const output of [await sh(command), (await workspace.commands.run(command)).output])
    expect(output).toMatch(new RegExp(`^${BYTES}\n.*ECONNREFUSED.*ports: \\[${closed}\\]`, 's'));
});

test.each([
  ['getaddrinfo ENOTFOUND registry.example', /missing network/],
  ['socket.gaierror: [Errno -3] Temporary failure in name resolution', /missing network/],
  ['dial tcp: lookup proxy.example on [::1]:53: connection refused', /missing network/],
  ['dial tcp 127.0.0.1:6379: connect: connection refused', /`ports: \[6379\]`/],
  ['server at "localhost" (::1), port 5433 failed: Connection refused', /`ports: \[5433\]`/],
  ['ConnectionRefusedError: [Errno 111] Connection refused', /its port under `ports`/],
])('%s is explained', (output, hint) => {
  expect(networkHint(output, [5432])).toMatch(hint);
});

test.each([
  "ModuleNotFoundError: No module named 'receipt'",
  'FileNotFoundError: [Errno 2] No such file or directory',
  'FAILED test_dns.py::test_getaddrinfo - assert 1 == 2',
  'connect ECONNREFUSED 127.0.0.1:5432',
])('%s is not blamed on the sandbox', (output) => {
  expect(networkHint(output, [5432])).toBeUndefined();
});
