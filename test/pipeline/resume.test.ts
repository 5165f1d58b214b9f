import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { editsIn } from '../../src/pipeline/resume/hand-edits.ts';
import { rollBack } from '../../src/pipeline/resume/rollback.ts';
import { findRun } from '../../src/record/runs.ts';
import {
  AREA_TASK,
  BUILD_AREA,
  call,
  HALF_TASK,
  submit,
  TEST_AREA,
  TWO_TASKS,
} from '../support/project.ts';
import { OUT_OF_QUOTA } from '../support/provider.ts';
import { writeFiles } from '../support/scratch.ts';
import { type Stage, stage } from '../support/stage.ts';

const rewrite = (dir: string, name: string, change: (text: string) => string) =>
  fs.writeFileSync(path.join(dir, name), change(fs.readFileSync(path.join(dir, name), 'utf8')));

const worktreeOf = (world: Stage) =>
  [...world.git('worktree', 'list', '--porcelain').matchAll(/^worktree (.*)/gm)][1]?.[1] ?? '';

test('--until pauses after each phase in turn, and no phase is paid for twice', async () => {
  const world = await stage({ script: TWO_TASKS });
  const paused = [await world.run({ until: 'investigate' })];
  for (const until of ['spec', 'plan', 'implement', 'verify', 'review'] as const)
    paused.push(await world.resume({ until }));
  expect(paused.map(({ status, record }) => `${status} ${record.machine.step}`)).toEqual([
    ...['spec', 'plan', 'implement', 'verify', 'review'].map((step) => `waiting ${step}`),
    'done done',
  ]);
  expect(
    ['investigation', 'spec', 'plan', 'task', 'verification', 'review'].map(
      (name) => world.contexts(name).length,
    ),
  ).toEqual([1, 1, 1, 2, 1, 1]);
});

test('the worktree of a paused run holds its commit, not the old code that the proof ran on', async () => {
  const world = await stage();
  const { dir } = await world.run({ until: 'implement' });
  expect(world.git('-C', worktreeOf(world), 'status', '--porcelain')).toBe('');
  await world.resume({ until: 'implement' });
  expect(fs.existsSync(path.join(dir, 'tasks/interrupted'))).toBe(false);
});

test('hand-offs edited by hand are checked by file and field, and then used', async () => {
  const world = await stage();
  const { dir, file } = await world.run({ until: 'plan' });
  const plan = file('plan.json');

  rewrite(dir, 'plan.json', () => plan.replace('behaviour', 'behavior'));
  await expect(world.resume()).rejects.toThrow(/plan\.json.*tasks\[0\]\.kind/s);
  rewrite(dir, 'plan.json', () => plan.replace('"C1"', '"C2"'));
  await expect(world.resume()).rejects.toThrow(/plan\.json.*no task covers criterion C1/s);
  rewrite(dir, 'plan.json', () => plan.slice(1));
  await expect(world.resume()).rejects.toThrow(/plan\.json cannot be read/);
  expect(JSON.parse(file('run.json')).status).toBe('waiting');

  rewrite(
    dir,
    'plan.json',
    () => `\uFEFF${plan.replace('width times length', 'the product of the sides')}`,
  );
  expect((await world.resume({ until: 'implement' })).commits).toHaveLength(1);
  expect(world.contexts('task')[0]?.brief).toContain('the product of the sides');
});

test('a question waits for its answer, which every later phase is given, and work in progress is kept', async () => {
  const world = await stage({
    script: {
      task: (_, nth) =>
        nth === 1 ? [TEST_AREA, call('ask', { question: 'Square metres?' })] : BUILD_AREA,
    },
  });
  expect(await world.run()).toMatchObject({
    status: 'waiting',
    reason: expect.stringContaining('Square metres?'),
  });
  expect((await world.resume()).status).toBe('waiting');
  expect(world.contexts('task')).toHaveLength(1);

  const { status, file } = await world.resume({ answer: 'Yes, always metric.' });
  expect(status).toBe('done');
  for (const handoff of ['task', 'verification', 'review'])
    expect(world.contexts(handoff).at(-1)?.brief).toMatch(/Square metres\?.*always metric/s);
  expect(file('tasks/interrupted/1.patch')).toContain('test/area.test.sh');
  await expect(world.resume({ answer: 'Unasked.' })).rejects.toThrow(/asked no question/);
});

test('failed attempts still count after a resume, and only --from grants more', async () => {
  let outages = 1;
  const world = await stage({
    config: { limits: { attempts: 2 }, lessons: false },
    first: ({ brief }) =>
      brief.includes('last-attempt') && outages-- > 0 ? OUT_OF_QUOTA : undefined,
    script: { task: (_, nth) => (nth <= 3 ? [submit.task()] : BUILD_AREA) },
  });
  expect((await world.run()).status).toBe('stopped');
  expect((await world.resume()).status).toBe('failed');
  expect((await world.resume()).status).toBe('failed');
  expect(world.contexts('task')).toHaveLength(3);
  expect((await world.resume({ from: 'implement', until: 'implement' })).commits).toHaveLength(1);
});

test('a crash after recording a commit, a half-written log, stale locks and a missing worktree need no manual step', async () => {
  const world = await stage();
  const { dir, branch, base, commits, usd } = await world.run({ until: 'implement' });
  world.git('update-ref', `refs/heads/${branch}`, base);
  rewrite(dir, 'run.json', (text) =>
    JSON.stringify({ ...JSON.parse(text), status: 'running', tip: base, spend: [] }),
  );
  fs.appendFileSync(path.join(dir, 'events.jsonl'), '{"type":"rep');
  // A live process, but not the one that took the lock.
  fs.writeFileSync(path.join(dir, 'lock.1'), `${process.pid} an-earlier-boot:1`);
  fs.writeFileSync(path.join(world.repo, '.git/refs/heads', `${branch}.lock`), '');
  fs.rmSync(worktreeOf(world), { recursive: true });

  const resumed = await world.resume();
  expect([resumed.status, resumed.commits, world.contexts('task').length]).toEqual([
    'done',
    commits,
    1,
  ]);
  expect(world.git('rev-list', `main..${branch}`)).toBe(commits[0]);
  expect(resumed.usd).toBeGreaterThan(usd);
  expect(resumed.record.spend.map(({ phase }) => phase)).toContain('investigate');
  expect(
    resumed
      .file('events.jsonl')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line).type),
  ).toContain('closed');
});

test('a branch that someone has moved, or a run of a newer format, is refused', async () => {
  const world = await stage();
  const { dir, branch } = await world.run({ until: 'investigate' });
  world.git('-C', worktreeOf(world), 'commit', '--allow-empty', '-m', 'By hand');
  await expect(world.resume()).rejects.toThrow(`The branch ${branch} has moved`);
  expect(world.git('log', '-1', '--format=%s', branch)).toBe('By hand');
  rewrite(dir, 'run.json', () => '{ "format": 2 }');
  await expect(world.resume()).rejects.toThrow(/format 2.*Upgrade/);
});

test('--from goes back to a phase, keeps the dropped commits under a ref, and cannot skip forward', async () => {
  const world = await stage();
  await world.run({ until: 'plan' });
  expect(await world.resume({ until: 'spec' })).toMatchObject({ status: 'waiting', commits: [] });
  await expect(world.resume({ from: 'verify' })).rejects.toThrow(/has not reached verify/);
  const { commits, branch } = await world.resume();

  expect((await world.resume({ from: 'review' })).commits).toEqual(commits);
  expect([world.contexts('verification').length, world.contexts('review').length]).toEqual([1, 2]);
  world.git('switch', branch);
  await expect(world.resume({ from: 'plan' })).rejects.toThrow(/is checked out in/);
  world.git('switch', 'main');

  const again = await world.resume({ from: 'spec', until: 'spec' });
  expect([again.commits, world.git('rev-parse', branch)]).toEqual([[], again.base]);
  expect(world.git('for-each-ref', '--format=%(objectname)', 'refs/harness')).toBe(commits[0]);
  expect(
    ['plan', 'review'].map((name) => fs.existsSync(path.join(again.dir, `${name}.json`))),
  ).toEqual([false, false]);
});

test('a rollback keeps the task it names, and a resume builds the rest again', async () => {
  const world = await stage({ script: TWO_TASKS });
  const { commits, branch, file } = await world.run();
  const back = async (task: string) => rollBack(await world.host(), findRun(world.repo), task);
  await expect(back('T9')).rejects.toThrow(/Choose from: T1, T2/);

  const { record, dropped = '' } = await back('T1');
  expect([record.status, world.git('rev-parse', branch), world.git('rev-parse', dropped)]).toEqual([
    'waiting',
    ...commits,
  ]);
  expect(file('pr.md')).toContain('Not done');
  const resumed = await world.resume();
  expect([resumed.status, resumed.commits[0], resumed.commits.length]).toEqual([
    'done',
    commits[0],
    2,
  ]);
  expect(world.contexts('task').at(-1)?.brief).toContain(HALF_TASK.goal);
});

test('edited hand-offs take effect before done: a new task is built, and a changed spec is verified again', async () => {
  const world = await stage({ script: { task: TWO_TASKS.task } });
  const { dir } = await world.run({ until: 'verify' });
  const edit = (name: string, changes: object) =>
    rewrite(dir, name, (text) => JSON.stringify({ ...JSON.parse(text), ...changes }));

  edit('spec.json', { doNot: [{ text: 'No.', symbols: ['src/none.js#gone'] }] });
  await expect(world.resume()).rejects.toThrow(/spec\.json.*no definition of gone/s);
  edit('spec.json', { doNot: [{ text: 'Not after all.', paths: ['src/area.sh'] }] });
  await expect(world.resume()).rejects.toThrow(/spec\.json.*already changes src\/area\.sh/s);

  edit('spec.json', { doNot: [] });
  edit('plan.json', { tasks: [AREA_TASK, HALF_TASK] });
  expect((await world.resume({ until: 'verify' })).commits).toHaveLength(2);
  edit('spec.json', { do: [{ id: 'C1', text: 'Something else.', check: 'false' }] });
  world.configure({ limits: { fixRounds: 0 } });
  expect(await world.resume()).toMatchObject({
    status: 'failed',
    reason: expect.stringContaining('check of criterion C1'),
  });
  expect(world.contexts('review')).toEqual([]);
});

test('a person can reword a blocker before it is fixed, or overrule it while every criterion is met', async () => {
  const world = await stage({
    script: {
      review: [submit.review({ severity: 'blocker', problem: 'Too terse.' })],
      task: (_, nth) => (nth === 1 ? BUILD_AREA : [submit.task()]),
    },
  });
  const { dir } = await world.run({ until: 'review' });
  rewrite(dir, 'review.json', (text) => text.replace('"blocker"', '"fatal"'));
  await expect(world.resume()).rejects.toThrow(/review\.json.*severity/s);
  rewrite(dir, 'review.json', (text) =>
    text.replace('"fatal"', '"blocker"').replace('Too terse.', 'Name the sides.'),
  );
  await world.resume({ until: 'review' });
  expect(world.contexts('task')[1]?.brief).toContain('Blocker: Name the sides.');

  rewrite(dir, 'review.json', (text) => text.replace('"blocker"', '"note"'));
  rewrite(dir, 'verification.json', (text) => text.replace('true', 'false'));
  const folder = findRun(world.repo);
  const stored = folder.read('run');
  expect(editsIn(folder, stored, stored.machine)).toEqual([
    { type: 'problemsEdited', problems: [expect.stringContaining('C1 is not met')] },
  ]);
  rewrite(dir, 'verification.json', (text) => text.replace('false', 'true'));
  expect([(await world.resume()).status, world.contexts('task').length]).toEqual(['done', 2]);
});

test('a setup that runs out of disk in the fresh checkout stops the run, and costs no fix round', async () => {
  const world = await stage({
    config: {
      setup: 'case $PWD in *.verify/*) echo ENOSPC; exit 1; esac',
      limits: { fixRounds: 0 },
    },
  });
  expect(await world.run()).toMatchObject({
    status: 'stopped',
    reason: expect.stringContaining('The disk is full'),
  });
});

test('copied files stay out of a saved patch and private words out of the run id, and a placeholder key is not redacted', async () => {
  const world = await stage({ script: { task: [TEST_AREA, call('ask', { question: 'Which?' })] } });
  writeFiles(world.repo, { 'secrets/db.txt': 'hunter2' });
  world.env.LOCAL_KEY = 'lm-studio';
  const providers = {
    'lm-studio': { api: 'chat', baseUrl: `${world.provider.url}/v1`, keyEnv: 'LOCAL_KEY' },
  };
  world.configure({ copy: ['./secrets'], providers, models: { builder: 'lm-studio:coder' } });
  fs.writeFileSync(world.ticket, '# <private>Initech</private> area is wrong');
  await world.run();
  const { id, file } = await world.resume({ answer: 'That one.' });
  expect(id).toMatch(/^\d+-\d+-area-is-wrong-\w+$/);
  expect(file('tasks/interrupted/1.patch').match(/^diff .*/gm)).toEqual([
    'diff --git a/test/area.test.sh b/test/area.test.sh',
  ]);
});
