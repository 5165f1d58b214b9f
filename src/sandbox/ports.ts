// Lets a sandbox with no network reach chosen ports of the host's loopback. Each port has a Unix
// socket, named for it, in a folder that both sides see:
//
//   command → the sandbox's port → command server → socket → harness → the host's port
import { once } from 'node:events';
import { mkdtempSync, readdirSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { hasCode, messageOf } from '../errors.ts';
import { removeAll } from '../files.ts';

const LOOPBACK = ['127.0.0.1', '::1'];

export interface PortRelay {
  /** The folder of sockets. */
  dir: string;
  close(): Promise<void>;
}

/** The harness's half. */
export async function relayToHost(ports: number[]): Promise<PortRelay> {
  // Not under TMPDIR, which may be too long for a socket's path.
  const dir = mkdtempSync('/tmp/harness-ports-');
  const clients = new Set<net.Socket>();
  const servers = [...new Set(ports)].map((port) =>
    relayServer(LOOPBACK.map((host) => ({ host, port })))
      .on('connection', (client) => clients.add(client.on('close', () => clients.delete(client))))
      .listen(path.join(dir, String(port))),
  );
  await Promise.all(servers.map((server) => once(server, 'listening')));
  return {
    dir,
    close() {
      for (const server of servers) server.close();
      for (const client of clients) client.destroy();
      return removeAll(dir);
    },
  };
}

/** The command server's half. */
export async function relayFromSandbox(dir: string): Promise<void> {
  const hasNoIpv6 = hasCode('EADDRNOTAVAIL', 'EAFNOSUPPORT');
  for (const port of readdirSync(dir))
    for (const host of LOOPBACK) {
      const server = relayServer([{ path: path.join(dir, port) }]).listen(Number(port), host);
      await once(server, 'listening').catch((error: unknown) => {
        if (!hasNoIpv6(error))
          throw new Error(
            `ports lists ${port}, which cannot be opened in it (${messageOf(error)}). Only root can open a port below 1024: use a higher one, or set network: true.`,
          );
      });
    }
}

/** A server that joins each client to the first of the targets that accepts. */
const relayServer = (targets: net.NetConnectOpts[]): net.Server =>
  net.createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    client.on('error', () => client.destroy());
    join(client, targets);
  });

function join(client: net.Socket, [target, ...others]: net.NetConnectOpts[]): void {
  if (!target || client.destroyed) return void client.destroy();
  const server = net.connect({ ...target, allowHalfOpen: true }).setNoDelay();
  const tryNext = () => join(client, others);
  client.on('close', () => server.destroySoon());
  server.once('error', tryNext).once('connect', () => {
    server.off('error', tryNext).on('error', () => client.destroy());
    client.pipe(server).pipe(client);
  });
}
