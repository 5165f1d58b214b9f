import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { UsageError } from '../../src/errors.ts';
import { listRuns } from '../../src/record/runs.ts';
import { writeFiles } from '../support/scratch.ts';
import { type Stage, stage } from '../support/stage.ts';

async function expectRefusal(world: Stage, attempt: Promise<unknown>, cause: RegExp) {
  const error = await attempt.catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(String(error)).toMatch(cause);
  expect(world.provider.requests).toEqual([]);
  expect(listRuns(world.repo)).toEqual([]);
  expect(world.git('branch', '--list', 'harness/*')).toBe('');
  expect(world.git('worktree', 'list').split('\n')).toHaveLength(1);
  const work = path.join(world.root, 'cache/harness/work');
  expect(fs.existsSync(work) ? fs.readdirSync(work) : []).toEqual([]);
}

test.each([
  ['an unknown config key', { chekcs: [] }, /config\.yaml.*chekcs/s],
  ['a limit of the wrong type', { limits: { usd: 'ten' } }, /limits\.usd/],
  ['an unknown provider', { models: { builder: 'nowhere:model' } }, /no provider "nowhere"/],
  [
    'one provider for both builder and reviewer',
    { phases: { review: { model: 'anthropic:claude-opus-5-5' } } },
    /--same-provider/,
  ],
  [
    'an unknown tool',
    { phases: { plan: { tools: ['teleport'] } } },
    /phases\.plan\.tools.*teleport/,
  ],
  [
    'a failing setup',
    { setup: 'echo no such package; exit 7' },
    /exited 7.*no such package.*Correct setup/s,
  ],
  ['a file to copy that is not there', { copy: ['.env.test'] }, /\.env\.test/],
  ['a check that cannot start', { checks: ['not-a-runner'] }, /cannot start.*not-a-runner/s],
  ['a failing check that names no test', { checks: ['false'] }, /knownFailing/],
])('%s is refused, with no model called and nothing left behind', async (_, config, cause) => {
  const world = await stage({ config });
  await expectRefusal(world, world.run(), cause);
});

test('a bad base, a bad recording, an unknown prompt, a missing key and a repository with no commit are refused', async () => {
  const world = await stage();
  await expectRefusal(
    world,
    world.run({ base: 'no-such-branch' }),
    /no-such-branch names no commit/,
  );
  await expectRefusal(world, world.run({ replay: world.root }), /no recorded replies/);
  world.env.OPENAI_API_KEY = undefined;
  await expectRefusal(world, world.run(), /OPENAI_API_KEY is not set/);
  world.git('switch', '--orphan', 'empty');
  await expectRefusal(world, world.run(), /has no commit yet/);
  writeFiles(world.repo, { '.harness/prompts/reveiw.md': 'Be brief.' });
  await expectRefusal(world, world.run(), /reveiw\.md overrides no prompt/);
});

test('what was detected is announced, and a run starts from the base it is given', async () => {
  const world = await stage({ config: { setup: undefined } });
  const base = world.git('rev-parse', 'HEAD');
  world.git('branch', 'release');
  world.commit('Later work');
  const { record } = await world.run({ base: 'release', until: 'investigate' });
  expect(record).toMatchObject({ base, baseBranch: 'release' });
  expect(world.events).toContainEqual(
    expect.objectContaining({ message: 'Detected setup: none needed' }),
  );
});
