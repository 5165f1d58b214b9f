import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { readConfigFile } from '../../src/config/load.ts';
import { CHECK, call } from '../support/project.ts';
import type { Reply } from '../support/provider.ts';
import { writeFiles } from '../support/scratch.ts';
import { stage } from '../support/stage.ts';

const propose = (setup: string, ...checks: string[]) => call('submit_config', { setup, checks });

async function withoutConfig(...replies: Reply[]) {
  const files = { '.circleci/config.yml': `steps:\n  - run: ${CHECK} # in-the-workflow\n` };
  const world = await stage({ files, script: { config: replies } });
  world.git('rm', '-rq', '.harness');
  world.git('commit', '-qm', 'Remove the config');
  return world;
}

test('a proposal that fails goes back to the model, and the one that works is written', async () => {
  const world = await withoutConfig(
    call('read', { path: 'private.txt' }),
    propose('echo no-such-package; exit 3', CHECK),
    propose('touch installed', 'test -f installed', CHECK),
  );
  writeFiles(world.repo, { 'private.txt': 'not committed' });
  expect((await world.cli(['init', '--ask'])).code).toBe(0);

  expect(world.contexts('config')[0]).toMatchObject({
    brief: expect.stringMatching(/in-the-workflow.*run-tests\.sh.*<detected>/s),
    tools: ['read', 'search', 'files', 'submit_config'],
  });
  expect(world.results('config')).toEqual([
    expect.not.stringContaining('not committed'),
    expect.stringMatching(/exited 3.*no-such-package/s),
  ]);
  expect(readConfigFile(world.repo)).toMatchObject({
    setup: 'touch installed',
    checks: ['test -f installed', CHECK],
  });
  expect(world.git('status', '--porcelain').split('\n')).toEqual([
    '?? .harness/',
    '?? private.txt',
  ]);
  expect(world.git('worktree', 'list').split('\n')).toHaveLength(1);
});

test('nothing is written if no proposal works', async () => {
  const world = await withoutConfig(...[1, 2, 3, 4, 5].map((nth) => propose('', `absent-${nth}`)));
  const { code, stderr } = await world.cli(['init', '--ask']);
  expect(code).toBe(4);
  expect(stderr).toMatch(/None of 4 proposals worked.*absent-4/s);
  expect(fs.existsSync(path.join(world.repo, '.harness'))).toBe(false);
});

test('init suggests --ask when it finds no checks, which calls no model while there is a config', async () => {
  const world = await withoutConfig();
  expect((await world.cli(['init'])).stderr).toMatch(/No checks were detected.*harness init --ask/);
  const { code, stderr } = await world.cli(['init', '--ask']);
  expect([code, world.provider.requests]).toEqual([2, []]);
  expect(stderr).toContain('never overwritten');
});
