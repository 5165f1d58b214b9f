import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { expect, test } from 'vitest';
import { stage } from '../support/stage.ts';

test('the demo needs no key, says that it is a replay, and ends with proven commits', async () => {
  const world = await stage();
  Object.assign(world.env, {
    ANTHROPIC_API_KEY: undefined,
    OPENAI_API_KEY: undefined,
    TMPDIR: world.root,
  });
  const { code, stdout, stderr } = await world.cli(['demo', '--json']);

  const { status, commits, dir, branch, usd } = JSON.parse(stdout);
  expect([code, status, usd, world.provider.requests.length]).toEqual([0, 'done', 0, 0]);
  expect(
    execFileSync('git', ['rev-list', '--reverse', `main..${branch}`], {
      cwd: path.dirname(dir),
      encoding: 'utf8',
    })
      .trim()
      .split('\n'),
  ).toEqual(commits);
  expect(stderr).toMatch(
    /This is a replay: the replies were written by a model.*Detected checks: npm test/s,
  );
  expect(stderr.match(/\(fail-first proof\)/g)).toHaveLength(2);
});
