import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { backlogStage, orderIn } from '../support/backlog.ts';

const statusesIn = (stdout: string): string[] =>
  JSON.parse(stdout).runs.map(({ status }: { status: string }) => status);

test('tickets run side by side, while model calls and commands keep their own limits and share a baseline', async () => {
  const calls = { now: 0, most: 0 };
  const world = await backlogStage({
    async first() {
      calls.most = Math.max(calls.most, ++calls.now);
      await expect.poll(() => calls.most, { timeout: 20_000 }).toBeGreaterThan(1);
      await sleep(200);
      calls.now -= 1;
      return undefined;
    },
  });
  const log = path.join(world.root, 'commands.log');
  world.configure({
    setup: `echo begin >> ${log}; sleep 0.05; echo end >> ${log}`,
    checks: [`echo check >> ${log}`],
  });
  for (const name of ['a', 'b', 'c', 'd']) world.add(name, 'ask');

  const { code, stdout } = await world.cli([
    'batch',
    '../backlog',
    '--model-calls',
    '2',
    '--commands',
    '1',
  ]);
  expect([code, calls.most]).toEqual([1, 2]);
  const lines = fs.readFileSync(log, 'utf8');
  expect([lines.match(/begin\nend\n/g)?.length, lines.match(/check/g)?.length]).toEqual([4, 1]);
  expect(stdout).toMatch(/# Batch of 4 tickets.*4 waiting/s);
});

test('Ctrl-C stops the live runs and starts no other, and the next batch finishes them', async () => {
  let isFirstBatch = true;
  const world = await backlogStage({
    first(request) {
      if (!isFirstBatch || request.handoff !== 'plan') return undefined;
      world.signal('SIGINT');
      return { trouble: 'silent' };
    },
  });
  world.add('a', 'ask');
  world.add('b', 'write b.txt', { priority: 1 });
  const first = await world.cli(['batch', '../backlog', '--concurrency', '1', '--json']);
  expect([first.code, statusesIn(first.stdout)]).toEqual([130, ['held', 'stopped']]);
  const { runs, dir } = JSON.parse(first.stdout);
  expect(fs.readFileSync(path.join(dir, 'summary.md'), 'utf8')).toContain('Interrupted by SIGINT');
  const [, link = ''] =
    /href="(\.\.[^"]+)"/.exec(fs.readFileSync(path.join(dir, 'index.html'), 'utf8')) ?? [];
  expect(path.join(dir, link)).toBe(path.join(runs[1].dir, 'report.html'));
  expect(first.stderr).toContain('[1/2] stopped: ../backlog/b.md');

  isFirstBatch = false;
  const second = await world.cli(['batch', '../backlog/b.md', '--json']);
  expect([second.code, JSON.parse(second.stdout).runs]).toMatchObject([
    0,
    [{ ticket: '../backlog/b.md', id: runs[1].id, status: 'done', commits: [expect.any(String)] }],
  ]);
  expect(world.contexts('investigation').map((request) => orderIn(request).name)).toEqual(['b']);
  expect([
    world.git('status', '--porcelain'),
    world.git('worktree', 'list').split('\n').length,
  ]).toEqual(['', 1]);
});

test('a run closes its connections to the provider, so a long batch does not collect them', async () => {
  let wasFirstClosed: boolean | undefined;
  const world = await backlogStage({
    first(request) {
      const [first = request] = world.provider.requests;
      if (orderIn(request).name === 'b') wasFirstClosed = first.socket.destroyed;
      return undefined;
    },
  });
  world.add('a', 'ask', { priority: 1 });
  world.add('b', 'ask');
  await world.cli(['batch', '../backlog', '--concurrency', '1']);
  expect(wasFirstClosed).toBe(true);
});

test('a cycle or a wrong shard is exit 2, no model is called, and the job summary says why', async () => {
  const world = await backlogStage();
  world.add('a', 'ask', { after: 'b' });
  world.add('b', 'ask', { after: 'a' });
  const summary = path.join(world.root, 'summary');
  Object.assign(world.env, { GITHUB_STEP_SUMMARY: summary });
  const ended = await Promise.all([
    world.cli(['batch', '../backlog']),
    world.cli(['batch', '.', '--shard', '0/2']),
  ]);
  expect(ended).toMatchObject([
    { code: 2, stderr: expect.stringContaining('cycle') },
    { code: 2, stderr: expect.stringContaining('from 1 to N') },
  ]);
  expect(world.provider.requests).toEqual([]);
  expect(fs.readFileSync(summary, 'utf8')).toContain('cycle');
});
