import fs from 'node:fs';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { sandboxFor } from '../support/sandboxes.ts';
import { writeFiles } from '../support/scratch.ts';
import { repositoryOf, workspaceIn, workspaceOf } from '../support/workspace.ts';

const NPMRC = `@till:registry = "https://me:hush@npm.example/till/"
//npm.example/till/:_authToken=hush
`;
const YARNRC = `npmScopes:
  till: { npmRegistryServer: "https://npm.example/till", npmAuthToken: hush }
`;

test.for(['bubblewrap', 'sandbox-runtime'] as const)(
  "%s gets the user's registries without their credentials, and no command changes them for the next",
  async (name, context) => {
    const scratch = repositoryOf();
    writeFiles(scratch.root, { 'elsewhere/npmrc': NPMRC, 'home/.yarnrc.yml': YARNRC });
    const { workspace } = await workspaceIn(scratch, {
      sandbox: await sandboxFor(context, name),
      env: { NPM_CONFIG_USERCONFIG: `${scratch.root}/elsewhere/npmrc` },
    });
    expect((await workspace.commands.run('echo changed > ~/.npmrc')).exitCode).toBe(0);

    const { output } = await workspace.commands.run(
      'npm config get @till:registry; cat ~/.npmrc ~/.yarnrc.yml; env',
    );

    expect(output).toMatch(/^https:\/\/npm.example\/till\/$/m);
    expect(output).toContain('npmRegistryServer: https://npm.example/till');
    expect(output).not.toContain('hush');
  },
);

const NPM_LOCK = { 'package-lock.json': '{}' };

test.for([
  { files: NPM_LOCK, check: 'npm test', store: /^none$/ },
  { files: NPM_LOCK, check: 'cd web && pnpm test', store: /pnpm$/ },
  { files: { ...NPM_LOCK, 'pnpm-lock.yaml': '' }, check: 'make', store: /pnpm$/ },
  { files: {}, check: './test.sh', store: /pnpm$/ },
])(
  "pnpm's store setting, which npm warns of, is left out only in an npm project: $check",
  async ({ files, check, store }, context) => {
    const { workspace } = await workspaceOf(files, {
      sandbox: await sandboxFor(context, 'bubblewrap'),
      config: { checks: [check] },
      env: { npm_config_store_dir: '/not/writable' },
    });
    const { output } = await workspace.commands.run('printenv npm_config_store_dir || echo none');
    expect(output.trim()).toMatch(store);
  },
);

test('an exposed .npmrc is read as it is', async (context) => {
  const scratch = repositoryOf();
  writeFiles(scratch.root, { 'home/.npmrc': NPMRC });
  const sandbox = await sandboxFor(context, 'bubblewrap');
  const { sh } = await workspaceIn(scratch, { sandbox, config: { expose: ['~/.npmrc'] } });
  expect(await sh('cat ~/.npmrc')).toBe(`${NPMRC}[exit 0]`);
});

test.for(['no sandbox', 'bubblewrap'] as const)(
  'with %s, a gem that setup installs is found later, and is not installed for the machine',
  async (name, context) => {
    needs(context, 'gem');
    const files = {
      'lib/paper.rb': 'puts __FILE__',
      'paper.gemspec':
        'Gem::Specification.new("paper", "1") { |s| s.summary = "Paper"; s.authors = ["A"]; s.files = ["lib/paper.rb"] }',
    };
    const { workspace, env } = await workspaceOf(files, {
      sandbox: await sandboxFor(context, name),
      config: { setup: 'gem build paper.gemspec && gem install --local --no-document paper-1.gem' },
    });
    const { output } = await workspace.commands.run(`ruby -e 'require "paper"'`);
    expect(output).toContain(`${env.XDG_CACHE_HOME}/harness/tools/`);
    expect(fs.existsSync(output.trim())).toBe(true);
  },
);

test.for(['no sandbox', 'bubblewrap'] as const)(
  'with %s, a user who has no home folder gets one',
  async (name, context) => {
    const sandbox = await sandboxFor(context, name);
    const { sh } = await workspaceOf({}, { sandbox, env: { HOME: undefined } });
    expect(await sh('touch "$HOME/state" && test "$HOME"')).toBe('[exit 0]');
  },
);

test("only setup gets the proxy's password", async () => {
  const proxy = 'http://me:made-up-7731@127.0.0.1:9';
  const config = { setup: 'echo $https_proxy > seen' };
  const { sh, read } = await workspaceOf({}, { config, env: { https_proxy: proxy } });
  expect(read('seen')).toBe(`${proxy}\n`);
  expect(await sh('echo $https_proxy')).toBe('http://127.0.0.1:9\n[exit 0]');
});
