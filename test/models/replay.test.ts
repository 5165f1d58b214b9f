import { expect, test } from 'vitest';
import { checkRecording, replayModels } from '../../src/models/replay.ts';
import { RunFolder } from '../../src/record/folder.ts';
import { openTranscript } from '../../src/record/transcript.ts';
import { folderOf } from '../support/folder.ts';
import { echo, rig } from '../support/models.ts';
import { BUILD_AREA, call, FIX_AREA, submit, TEST_AREA } from '../support/project.ts';
import { BAD_KEY, type Reply, TOO_LONG } from '../support/provider.ts';
import { stage } from '../support/stage.ts';

const answer = (text: string) => call('submit_answer', { answer: text });

/** Records one job at each place, and gives a way to replay them. */
async function recorded(replies: Reply[], places: string[]) {
  const { run, requests, eventsOf } = await rig(replies);
  const folder = new RunFolder(folderOf());
  for (const place of places) {
    await run({ place }, { openTranscript: (label) => openTranscript(folder, label) }).catch(
      () => {},
    );
  }
  requests.length = 0;
  const models = replayModels(folder.dir);
  return { replay: (place: string) => run({ place }, { models }), requests, eventsOf };
}

test('a job that restarted from notes replays as one, with its tools run again and no request', async () => {
  const { replay, requests, eventsOf } = await recorded(
    [echo('a'), TOO_LONG, { text: 'Notes.' }, echo('b'), answer('one')],
    ['first'],
  );
  expect(await replay('first')).toEqual({ accepted: 'one' });
  expect(
    eventsOf('tool')
      .slice(3)
      .map(({ name }) => name),
  ).toEqual(['echo', 'echo', 'submit_answer']);
  expect(requests).toEqual([]);
});

test('a job that was redone replays its last complete recording', async () => {
  const replies = [answer('stale'), answer('other'), answer('fresh'), echo('interrupted'), BAD_KEY];
  const { replay } = await recorded(replies, ['first', 'second', 'first', 'first']);
  expect(await replay('first')).toEqual({ accepted: 'fresh' });
  expect(await replay('second')).toEqual({ accepted: 'other' });
});

test('a run that departs from the recording is stopped', async () => {
  const { replay } = await recorded([answer('one')], ['first']);
  await expect(replay('second')).rejects.toMatchObject({
    status: 'stopped',
    message: expect.stringContaining('another way'),
  });
});

test('a folder with no recording is refused', () => {
  expect(() => checkRecording(folderOf())).toThrow('holds no recorded replies');
});

test('a run with a failed attempt and a resume replays without keys to the same tree, pausing where asked', async () => {
  const attempts = [[submit.task()], [TEST_AREA, FIX_AREA, BAD_KEY], BUILD_AREA];
  const world = await stage({ script: { task: (_, nth) => attempts[nth - 1] ?? [] } });
  expect((await world.run()).status).toBe('stopped');
  const original = await world.resume();
  world.provider.requests.length = 0;
  Object.assign(world.env, { ANTHROPIC_API_KEY: undefined, OPENAI_API_KEY: undefined });

  expect((await world.run({ replay: original.dir, until: 'spec' })).status).toBe('waiting');
  const again = await world.resume();

  expect(again).toMatchObject({ status: 'done', usd: 0 });
  expect(again.branch).not.toBe(original.branch);
  expect(world.git('diff', original.branch, again.branch)).toBe('');
  expect(world.events.filter(({ type }) => type === 'attempt-failed')).toHaveLength(2);
  expect(world.provider.requests).toEqual([]);
});

test('a run that went back to a phase replays as it ended', async () => {
  const world = await stage({
    script: { spec: (_, nth) => [submit.spec({ title: `Take ${nth}` })] },
  });
  await world.run({ until: 'spec' });
  const { dir } = await world.resume({ from: 'spec', until: 'spec' });
  expect((await world.run({ replay: dir, until: 'spec' })).file('spec.json')).toContain('Take 2');
});
