import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { connect as connectToGitHub } from '../../src/github/client.ts';
import { endpointFinder } from '../../src/models/endpoint.ts';
import { messages } from '../../src/models/protocols/messages.ts';
import { responses } from '../../src/models/protocols/responses.ts';
import { toProviderError } from '../../src/models/provider-error.ts';
import { configOf, OPENING } from '../support/models.ts';
import { needs } from '../support/needs.ts';
import { grouped, splitting } from '../support/splitting.ts';

const HOST = 'models.invalid';
const CONNECTED = 'HTTP/1.1 200 OK\r\n\r\n';

/** A proxy on loopback. It never looks at the host that it is asked for. */
async function startProxy(answer: (socket: Socket) => unknown) {
  const asked: IncomingMessage[] = [];
  const server = createServer().on('connect', (request) => {
    asked.push(request);
    answer(request.socket.on('error', () => {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const { socket } of asked) socket.destroy();
    server.close();
  });
  return { asked, address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}

function faultThrough(proxy: string, { protocol = messages, idleMs = 60_000 } = {}) {
  return protocol({ api: 'messages', baseUrl: `https://${HOST}`, model: 'any', idleMs, proxy })(
    OPENING,
  )
    .send({ results: [], text: 'Go.' }, { signal: new AbortController().signal })
    .catch(toProviderError);
}

test.each<[string, Record<string, string>, string | undefined]>([
  ['https://a.invalid', {}, 'upper'],
  ['https://a.invalid', { https_proxy: 'lower' }, 'lower'],
  ['https://a.invalid', { HTTPS_PROXY: ' ' }, undefined],
  ['http://a.invalid', {}, undefined],
  ['https://localhost:8443', {}, undefined],
  ['https://127.0.0.1', {}, undefined],
  ['https://[::1]', {}, undefined],
  ['https://a.invalid', { NO_PROXY: '*' }, undefined],
  ['https://a.invalid', { no_proxy: 'other, A.invalid' }, undefined],
  ['https://api.a.invalid', { NO_PROXY: '.a.invalid' }, undefined],
  ['https://api.a.invalid', { NO_PROXY: '*.a.invalid:443' }, undefined],
  ['https://[2001:db8::1]', { NO_PROXY: '2001:db8::1' }, undefined],
  ['https://beta.invalid', { NO_PROXY: 'a.invalid,,beta.invalid:8443' }, 'upper'],
])('%s with %j takes the proxy %s', (baseUrl, more, proxy) => {
  const env = { ANTHROPIC_BASE_URL: baseUrl, HTTPS_PROXY: 'upper', ...more };
  expect(
    endpointFinder(configOf({}), { env, printedKeys: new Set(), root: '.' })('anthropic:any').proxy,
  ).toBe(proxy);
});

test('a model is reached through the proxy, which sees no key and cannot impersonate the provider', async (context) => {
  needs(context, 'openssl', 'openssl version');
  const world = await splitting([grouped([1])]);
  const [key, cert] = [`${world.root}/key.pem`, `${world.root}/cert.pem`];
  const curve = '-newkey ec -pkeyopt ec_paramgen_curve:P-256';
  const making = `req -x509 -nodes ${curve} -subj /CN=${HOST} -keyout key.pem -out cert.pem`;
  execFileSync('openssl', making.split(' '), { cwd: world.root, env: world.env, stdio: 'ignore' });
  const { address, asked } = await startProxy((socket) => {
    socket.write(CONNECTED);
    const secure = new TLSSocket(socket, {
      isServer: true,
      key: fs.readFileSync(key),
      cert: fs.readFileSync(cert),
    });
    const provider = connect(Number(new URL(world.provider.url).port), '127.0.0.1');
    for (const side of [secure, provider]) side.on('error', () => {});
    secure.pipe(provider).pipe(secure);
  });

  expect(await faultThrough(address)).toMatchObject({
    kind: 'invalid',
    message: expect.stringMatching(/self.signed/),
  });

  const HTTPS_PROXY = `http://me:p%40ss@${address}`;
  Object.assign(world.env, {
    ANTHROPIC_BASE_URL: `https://${HOST}`,
    HTTPS_PROXY,
    NODE_EXTRA_CA_CERTS: cert,
  });
  world.write({ 'new.txt': 'new\n' });
  expect((await world.cli(['split', '--yes'])).code).toBe(0);
  expect(asked[1]?.url).toBe(`${HOST}:443`);
  expect(asked[1]?.headers['proxy-authorization']).toBe(`Basic ${btoa('me:p@ss')}`);
  expect(JSON.stringify(asked[1]?.headers)).not.toContain('pretend');
  const headers = world.provider.requests[0]?.headers;
  expect(headers).toMatchObject({ host: HOST, authorization: 'Bearer pretend-anthropic-key' });
  expect(headers).not.toHaveProperty('proxy-authorization');
});

test('GitHub is reached through the proxy too', async () => {
  const { address, asked } = await startProxy((socket) => socket.end('HTTP/1.1 403 No\r\n\r\n'));
  const name = { owner: 'acme', repo: 'shop' };
  const env = { GITHUB_API_URL: `https://${HOST}`, GITHUB_TOKEN: 'pretend', HTTPS_PROXY: address };
  const call = connectToGitHub(name, env).api.repos.get({ ...name, request: { retries: 0 } });
  await expect(call).rejects.toThrow();
  expect(asked.map(({ url }) => url)).toContain(`${HOST}:443`);
  expect(JSON.stringify(asked.map(({ headers }) => headers))).not.toContain('pretend');
});

test('Ctrl-C ends a call that a silent proxy holds up', async () => {
  const world = await splitting([grouped([1])]);
  const { address } = await startProxy(() => world.signal('SIGINT'));
  Object.assign(world.env, { ANTHROPIC_BASE_URL: `https://${HOST}`, HTTPS_PROXY: address });
  world.write({ 'new.txt': 'new\n' });
  expect((await world.cli(['split', '--yes'])).code).toBe(130);
});

test('a proxy that hangs up is tried again later, and not in a loop', async () => {
  const { address, asked } = await startProxy((socket) => socket.destroy());
  expect([await faultThrough(address), asked.length]).toMatchObject([{ kind: 'transient' }, 1]);
});

test.for([
  ['HTTP/1.1 407 Who are you\r\n\r\n', 'invalid', 'HTTPS_PROXY answered 407'],
  ['HTTP/1.1 401 Who are you\r\n\r\n', 'invalid', 'HTTPS_PROXY answered 401'],
  ['HTTP/1.1 503 Busy\r\n\r\n', 'transient', 'HTTPS_PROXY answered 503'],
  ['', 'transient', 'HTTPS_PROXY failed: nothing arrived'],
  [CONNECTED, 'transient', 'nothing arrived'],
] as const)('a proxy that says only %j is a fault that is %s', async ([said, kind, words]) => {
  const { address } = await startProxy((socket) => socket.write(said));
  const idleMs = words.includes('nothing arrived') ? 50 : undefined;
  for (const protocol of [messages, responses]) {
    expect(await faultThrough(address, { protocol, idleMs })).toMatchObject({
      kind,
      message: expect.stringContaining(words),
    });
  }
});

test.each(['socks5://me:hidden@127.0.0.1:1', 'http://me:hidden@', 'http://me:hidden%@127.0.0.1:1'])(
  'the proxy %s is refused and not quoted',
  async (proxy) => {
    expect(await faultThrough(proxy)).toMatchObject({
      kind: 'invalid',
      message: expect.stringMatching(/^HTTPS_PROXY is not(?!.*hidden)/),
    });
  },
);
