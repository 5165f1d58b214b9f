import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chooseSandbox } from '../../src/sandbox/choose.ts';
import { COMMAND_SERVER, commandServerShell } from '../../src/sandbox/command-client.ts';
import { sandboxFor, sleeper } from '../support/sandboxes.ts';
import { writeFiles } from '../support/scratch.ts';
import { repositoryOf, workspaceIn, workspaceOf } from '../support/workspace.ts';

const LIMITS = { timeoutMs: 60_000, maxBytes: 10_000 };

/** Prints whether a port on loopback, or a socket file, accepts a connection. */
const KNOCK = {
  'knock.cjs': `const to = process.argv[2];
require('net').connect(to[0] === '/' ? { path: to } : { port: to, host: '127.0.0.1' })
  .on('connect', () => { console.log('open'); process.exit(); }).on('error', () => console.log('closed'));`,
};

async function listen(options: net.ListenOptions): Promise<string | number | undefined> {
  const server = net.createServer((socket) => socket.destroy()).listen(options);
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return options.path ?? (server.address() as net.AddressInfo).port;
}
const loopbackServer = () => listen({ port: 0, host: '127.0.0.1' });

describe.for(['bubblewrap', 'sandbox-runtime'] as const)('%s', (name) => {
  test('hides credentials and the checkout, shows what is exposed, and lets nothing outside change', async (context) => {
    const sandbox = await sandboxFor(context, name);
    const scratch = repositoryOf();
    const { root, repo } = scratch;
    const secrets = [
      'home/.ssh/id',
      'home/.cargo/credentials.toml',
      'the repo/.env',
      'neighbour.txt',
    ];
    writeFiles(root, {
      ...Object.fromEntries(secrets.map((file) => [file, 'hush'])),
      'home/data/set.csv': 'shown',
    });
    scratch.git('config', 'http.extraheader', 'hush');
    const { sh, changed, workspace } = await workspaceIn(scratch, {
      sandbox,
      config: { expose: ['~/data'] },
    });

    const reading = `cat ${secrets.map((file) => `'${root}/${file}'`).join(' ')} '${repo}/.git/config'
      git config --list; cat ~/data/set.csv`;
    for (const output of [await sh(reading), (await workspace.commands.run(reading)).output])
      expect(output).toMatch(/^(?!.*hush).*shown/s);

    const outside = [
      'the repo',
      'the repo/.git',
      'the repo/.git/objects',
      'home',
      'home/data',
      '.',
    ];
    await sh(outside.map((dir) => `touch '${root}/${dir}/planted'`).join('; '));
    expect(outside.filter((dir) => fs.existsSync(`${root}/${dir}/planted`))).toEqual([]);

    expect(
      await sh(
        'touch made $TMPDIR/made ~/.state && mkdir $npm_config_cache && echo $npm_config_cache',
      ),
    ).toMatch(/\/harness\/tools\/\w+\/npm\n\[exit 0\]$/);
    expect(await sh('test -f $TMPDIR/made')).toBe('[exit 0]');
    expect((await workspace.commands.run('test -f $TMPDIR/made')).exitCode).toBe(1);
    // Taken while the sandbox is up, so any placeholder of its own would show.
    expect(await changed()).toEqual(['made']);
    expect(await sh(`kill -0 ${process.pid}`)).toMatch(/\[exit 1\]$/);
  });

  test("lets git stage, stash, commit and bisect, away from the user's refs and config", async (context) => {
    const sandbox = await sandboxFor(context, name);
    const scratch = repositoryOf();
    scratch.git('tag', 'v1');
    scratch.commit('Break', { broken: '' });
    scratch.commit('Later');
    const { sh, git } = await workspaceIn(scratch, { sandbox });
    const users = () => [git('for-each-ref'), git('config', '--list'), git('count-objects')];
    const before = users();
    const output =
      await sh(`set -e; echo b > a.txt; git add a.txt; git stash; git stash pop; git commit -am Mine
      git branch -f main; git config user.name Other; git bisect start HEAD v1; git bisect run test ! -f broken`);
    expect(output).toMatch(/is the first bad commit.*Break.*\[exit 0\]$/s);
    expect(users()).toEqual(before);
  });

  test.skipIf(process.platform !== 'linux')(
    'gives setup the network, and other commands only if it is on',
    async (context) => {
      const sandbox = await sandboxFor(context, name);
      const scratch = repositoryOf(KNOCK);
      const knock = `node knock.cjs ${await loopbackServer()}`;
      const off = await workspaceIn(scratch, {
        sandbox,
        config: { network: false, setup: `${knock} > reached` },
      });
      expect([off.read('reached'), await off.sh(knock)]).toEqual(['open\n', 'closed\n[exit 0]']);
      expect(await off.sh('echo getaddrinfo EAI_AGAIN; exit 1')).toContain(
        'looks like missing network',
      );
      await off.shell.close();

      const socket = await listen({ path: `${scratch.root}/agent.sock` });
      const on = await workspaceIn(scratch, { sandbox, config: { network: true } });
      expect(await on.sh(`${knock}; node knock.cjs ${socket}`)).toBe('open\nclosed\n[exit 0]');
    },
  );
});

test('expose opens a socket that it names or whose folder it names, and none further down', async (context) => {
  const sandbox = await sandboxFor(context, 'bubblewrap');
  const scratch = repositoryOf(KNOCK);
  const names = ['home/data/db', 'run/named', 'run/other', 'home/data/deep/agent'];
  writeFiles(scratch.root, { 'home/data/deep/file': '', 'run/file': '' });
  const sockets = await Promise.all(
    names.map((name) => listen({ path: `${scratch.root}/${name}` })),
  );
  const config = { expose: ['~/data', `${scratch.root}/run/named`] };
  const { sh } = await workspaceIn(scratch, { sandbox, config });
  expect(await sh(sockets.map((socket) => `node knock.cjs ${socket}`).join('; '))).toBe(
    'open\nopen\nclosed\nclosed\n[exit 0]',
  );
});

test('a sandbox that ends, or cannot start, says so', async (context) => {
  const { sh, shell, workspace } = await workspaceOf(
    {},
    { sandbox: await sandboxFor(context, 'bubblewrap') },
  );
  // The first process after the sandbox's own init is the command server.
  expect(await sh('[ "$(cat /proc/2/comm)" = sandbox-init ] && kill -9 2 && sleep 9')).toMatch(
    /^The sandbox ended/,
  );
  expect(await sh('echo again')).toBe('again\n[exit 0]');
  await shell.close();
  fs.rmSync(workspace.dir, { recursive: true });
  await expect(sh('true')).rejects.toThrow(/^The sandbox could not start: bwrap: .*chdir/);
});

test("with the network off, setup on the model's manifests runs no install scripts", async (context) => {
  const sandbox = await sandboxFor(context, 'bubblewrap');
  const manifest = (mark: string) => ({
    'package.json': JSON.stringify({ scripts: { install: `touch ${mark}` } }),
  });
  const config = { network: false, setup: 'npm install --offline --no-audit --no-update-notifier' };
  const { workspace, base, put, has, setups } = await workspaceOf(manifest('users'), {
    sandbox,
    config,
  });
  expect(has('users')).toBe(true);
  put(manifest('models'));
  await workspace.reset(base, await workspace.stage());
  expect([setups.length, has('models')]).toEqual([2, false]);
});

test("the harness runs none of the model's hooks, filters, config or programs outside the sandbox", async (context) => {
  const sandbox = await sandboxFor(context, 'bubblewrap');
  const scratch = repositoryOf();
  const settings = {
    'filter.tidy.clean': './mark',
    'filter.tidy.smudge': './mark',
    'core.hooksPath': 'hooks',
  };
  for (const [key, value] of Object.entries(settings)) scratch.git('config', key, value);
  const env = { PATH: `bin:${scratch.repo}/bin:${scratch.env.PATH}` };
  const { sh, shell, put, changed, workspace, base, root } = await workspaceIn(scratch, {
    sandbox,
    env,
  });
  put({
    mark: `#!/bin/sh\necho "$0" >> ${root}/escaped\n`,
    '.gitattributes': '*.txt filter=tidy\n',
    'a.txt': 'b\n',
  });
  const planted = await sh(`set -e; chmod +x mark; git config core.fsmonitor "$PWD/mark"
    rm .git; git init -q; git config core.fsmonitor "$PWD/mark"; mkdir bin hooks
    for name in hooks/post-index-change bin/git bin/cat bin/bwrap; do cp mark $name; done`);
  expect(planted).toBe('[exit 0]');
  await shell.close();

  expect(await changed()).toContain('a.txt');
  expect((await workspace.commands.run('echo inside')).output).toBe('inside\n');
  await workspace.reset(base);
  expect(fs.existsSync(`${root}/escaped`)).toBe(false);
});

test.skipIf(process.platform !== 'linux')(
  'where no sandbox starts, auto warns and required refuses',
  async () => {
    expect(await chooseSandbox('auto', { PATH: '' })).toEqual({
      warning: expect.stringContaining('without a sandbox'),
    });
    await expect(chooseSandbox('required', { PATH: '' })).rejects.toThrow(
      /is required.*install bubblewrap/,
    );
    expect(await chooseSandbox('off', { PATH: '' })).toEqual({});
  },
);

test('bubblewrap masks the sockets that exist when a command starts, not when it was queued', async (context) => {
  const sandbox = await sandboxFor(context, 'bubblewrap');
  const { root, env } = repositoryOf(KNOCK);
  const policy = {
    hidden: [],
    readable: [root],
    exposed: [],
    writable: [],
    network: false,
    ports: [],
  };
  const shell = sandbox?.open(policy, { cwd: `${root}/the repo`, env }, false);
  const socket = await listen({ path: `${root}/late.sock` });

  const result = await shell?.run(`'${process.execPath}' knock.cjs '${socket}'`, LIMITS);

  expect(result?.output).toBe('closed\n');
});

test("the command server's background processes have ended when its shell has closed", async () => {
  const { root, env } = repositoryOf();
  // With no sandbox around it, nothing else ends them. That is how it is on macOS.
  const shell = commandServerShell(() => [process.execPath, COMMAND_SERVER], { cwd: root, env });
  const { command, running } = sleeper();
  await shell.run(`(trap '' TERM; ${command}) &`, LIMITS);
  await expect.poll(running).toBe(1);

  await shell.close();

  expect(running()).toBe(0);
});
