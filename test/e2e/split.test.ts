import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { EDITED, grouped, splitting } from '../support/splitting.ts';
import { BIN } from '../support/world.ts';

/** No checks are configured and the manifest is broken, so detecting them would fail. */
async function messy() {
  const setting = { files: { 'package.json': '{ "half' }, config: { checks: undefined } };
  const world = await splitting([grouped([3, 2], [1])], setting);
  world.write({ 'a.txt': EDITED, 'new\u001b[2J.txt': 'new\n' });
  return world;
}

test('with no terminal, split shows its plan and waits for --yes', async () => {
  const world = await messy();
  const before = world.state();
  const shown = await world.cli(['split'], 'y\n');
  expect(shown.code).toBe(3);
  expect(shown.stderr).toContain(
    '1. Part 1\n   - a.txt: 1 of 2 hunks, from line 38\n   - new\\u001b[2J.txt (new file)\n',
  );
  expect(world.state()).toEqual(before);

  const made = await world.cli(['split', '--yes', '--json']);
  expect(made.code).toBe(0);
  expect(JSON.parse(made.stdout)).toMatchObject({
    status: 'done',
    commits: world.git('rev-list', '--reverse', '-2', 'HEAD').split('\n'),
    plan: [{ hunks: [2, 3] }, { message: 'Part 2', hunks: [1], files: ['a.txt'] }],
  });
});

test('at a terminal, Ctrl-C commits nothing and y commits the plan', async (context) => {
  needs(context, "util-linux's script", 'script -qec true /dev/null');
  const world = await messy();
  for (const [keys, code, commits] of [
    ['\u0003', 130, '1'],
    ['y\n', 0, '3'],
  ]) {
    const env = { ...world.env, NODE: process.execPath, BIN };
    const child = spawn('script', ['-qec', 'exec "$NODE" "$BIN" split', '/dev/null'], {
      cwd: world.repo,
      env,
    });
    context.onTestFinished(() => void child.kill('SIGKILL'));
    child.stdout.on('data', (data) => String(data).includes('[y/N]') && child.stdin.write(keys));
    expect(await once(child, 'exit')).toEqual([code, null]);
    expect(world.git('rev-list', '--count', 'HEAD')).toBe(commits);
  }
});
