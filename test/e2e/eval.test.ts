import { expect, test } from 'vitest';
import { benchmark, JUDGE } from '../support/benchmark.ts';
import { FIX_AREA, submit } from '../support/project.ts';

test('bad instances are reported and never stop the good one', async () => {
  const world = await benchmark({ script: { task: [FIX_AREA, submit.task()] } });
  const elsewhere = [{ repo: 'acme/other' }, { base_commit: 'f'.repeat(40) }];
  world.list('{ torn', { instance_id: '../up' }, ...elsewhere, {}, { instance_id: 'rooms-5' });
  const args = [
    'eval',
    world.source,
    '--repos',
    world.repos,
    '--out',
    world.out,
    '--single-context',
    '--judge',
    JUDGE,
  ];
  const config = ['--config', '.harness/config.yaml'];

  const { code, stdout, stderr } = await world.cli([...args, ...config]);
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /Line 1: not a JSON object\n.*Line 2: instance_id.*\n.*Line 6: an earlier line is also rooms-5/,
  );
  expect(stderr).toContain('error: rooms-3: There is no clone of acme/other');
  expect(stderr).toContain(`error: rooms-4: ${'f'.repeat(40)} cannot be read`);
  expect(stdout).toMatch(
    /Instances +3\nDone +1\nFailed +0\nUnfinished +2\nSolved +1\nWrongly done +0\nTokens +\d.*\nCost +/,
  );
  expect(
    world
      .predictions()
      .map((each) => [each.instance_id, each.model_patch !== ''])
      .sort(),
  ).toEqual([
    ['rooms-3', false],
    ['rooms-4', false],
    ['rooms-5', true],
  ]);

  world.list({ instance_id: 'rooms-5' }, { instance_id: 'rooms-6' });
  const again = await world.cli([...args, ...config, '--only', 'rooms-5', '--json']);
  expect(again.code).toBe(0);
  expect(JSON.parse(again.stdout)).toMatchObject({
    solved: 1,
    results: [{ id: 'rooms-5', status: 'done', solved: true }],
  });
  expect(world.contexts('task')).toHaveLength(1);
});
