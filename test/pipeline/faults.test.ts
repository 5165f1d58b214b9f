// After an interruption or an internal error, no work is lost and the cause is reported.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/process/environment.ts';
import { findRun } from '../../src/record/runs.ts';
import { call, sh, submit } from '../support/project.ts';
import { sleeper } from '../support/sandboxes.ts';
import { writeFiles } from '../support/scratch.ts';
import { type Stage, stage } from '../support/stage.ts';
import type { WorldOptions } from '../support/world.ts';

const PATIENTLY = { timeout: 20_000 };
const LATIN_1 = Buffer.from('caf\xe9\n', 'latin1');

const worktreeOf = (world: Stage) =>
  [...world.git('worktree', 'list', '--porcelain').matchAll(/^worktree (.*)/gm)][1]?.[1] ?? '';
const gitDirOf = (world: Stage) =>
  world.git('-C', worktreeOf(world), 'rev-parse', '--absolute-git-dir');

/** A repository whose checkout waits on a download that never ends. */
async function withSlowCheckout(options?: WorldOptions) {
  const world = await stage({
    ...options,
    files: { '.gitattributes': '*.bin filter=lfs\n', 'a.bin': 'a' },
  });
  const { command, running } = sleeper();
  world.git('config', 'filter.lfs.smudge', command);
  return { ...world, running };
}

test('Ctrl-C ends a git call, and what that call started', async () => {
  const world = await withSlowCheckout();
  const ended = world.cli(['run', world.ticket, '--json']);
  await expect.poll(world.running, PATIENTLY).toBe(1);
  world.signal('SIGINT');
  const { code, stdout } = await ended;
  expect([code, JSON.parse(stdout).reason]).toEqual([130, 'Interrupted by SIGINT.']);
  await expect.poll(world.running, PATIENTLY).toBe(0);
});

test('limits.minutes ends a git call, and a resume goes on', async () => {
  const world = await withSlowCheckout({ config: { limits: { minutes: 0.02 } } });
  expect(await world.run()).toMatchObject({
    status: 'stopped',
    reason: expect.stringContaining('limits.minutes'),
  });
  await expect.poll(world.running, PATIENTLY).toBe(0);
  world.git('config', '--unset', 'filter.lfs.smudge');
  world.configure({ limits: {} });
  expect((await world.resume({ until: 'investigate' })).status).toBe('waiting');
});

test('a resume does not take a checkout that never finished for lost work', async () => {
  const world = await stage({ files: { '.gitattributes': '*.bin filter=lfs\n', 'a.bin': 'a' } });
  world.git('config', 'filter.lfs.clean', 'cat');
  await world.run({ until: 'investigate' });
  const { command, running } = sleeper();
  world.git('config', 'filter.lfs.smudge', command);
  const interrupted = world.cli(['resume']);
  await expect.poll(running, PATIENTLY).toBe(1);
  world.signal('SIGINT');
  await interrupted;
  world.git('config', '--unset', 'filter.lfs.smudge');

  expect((await world.resume({ until: 'spec' })).status).toBe('waiting');
  expect(world.events.filter(({ type }) => type === 'warning')).toEqual([]);
});

test("a run goes on when git cannot say what is uncommitted in the user's checkout", async () => {
  const world = await stage();
  writeFiles(world.repo, { '.git/index': 'damaged' });

  expect((await world.run({ until: 'investigate' })).status).toBe('waiting');
  expect(world.events).toContainEqual(
    expect.objectContaining({ message: expect.stringMatching(/uncommitted.*git status failed/) }),
  );
});

test('a link loop that the model made stops neither files nor symbols', async () => {
  const looks = [call('files', {}), call('symbols', { query: 'area' })];
  const world = await stage({
    files: { 'lib/area.js': 'function area() {}\n', 'other.js': 'function area() {}\n' },
    script: { investigation: [sh('rm -r lib && ln -s lib lib'), ...looks, submit.investigation()] },
  });

  expect((await world.run({ until: 'investigate' })).status).toBe('waiting');
  const [, files, symbols] = world.results('investigation');
  for (const result of [files, symbols]) expect(result).toMatch(/^(?!.*lib\/area).*other\.js/s);
});

test('a machine without bash is refused before a model is called, even with no checks', async () => {
  const world = await stage({ config: { checks: [] } });
  const bin = path.join(world.root, 'bin');
  fs.mkdirSync(bin);
  fs.symlinkSync(findProgram('git', world.env.PATH) ?? '', path.join(bin, 'git'));
  world.env.PATH = bin;

  await expect(world.run()).rejects.toThrow('bash was not found');
  expect(world.provider.requests).toEqual([]);
});

/** Causes a fault by putting a file where the first submission's evidence folder has to go. */
async function withBlockedEvidence() {
  const world: Stage = await stage({
    first: ({ handoff }) => void (handoff === 'plan' && findRun(world.repo).writeText('tasks', '')),
  });
  return world;
}

test('a fault while judging stops the run, never reaches the model, and leaves its stack in the log', async () => {
  const world = await withBlockedEvidence();
  const { status, reason, record } = await world.run();
  expect([status, record.machine.progress.attempts]).toEqual(['stopped', 0]);
  expect(reason).toMatch(/unexpected error.*events\.jsonl.*ENOTDIR/s);
  expect(JSON.stringify(world.provider.requests)).not.toContain('ENOTDIR');
  expect(world.events.filter(({ type }) => type === 'fault')).toMatchObject([
    { stack: expect.stringMatching(/ENOTDIR.*at .*folder\.ts:\d+/s) },
  ]);
});

test("HARNESS_DEBUG prints a fault's stack, with the lines of the source", async () => {
  const world = await withBlockedEvidence();
  world.env.HARNESS_DEBUG = '1';
  const { code, stderr } = await world.cli(['run', world.ticket]);
  expect([code, stderr]).toEqual([4, expect.stringMatching(/at .*src\/record\/folder\.ts:\d+/)]);
});

test('a stop that is expected logs no fault', async () => {
  const world = await stage({ script: { investigation: [call('ask', { question: 'Which?' })] } });
  expect((await world.run()).status).toBe('waiting');
  expect(world.events.map(({ type }) => type)).not.toContain('fault');
});

test('rejected, abandoned and interrupted patches keep bytes that are not UTF-8', async () => {
  const write = sh("printf 'caf\\351\\n' > menu.txt");
  const world = await stage({
    script: {
      task: (_, nth) =>
        nth === 1 ? [write, submit.task()] : [write, call('ask', { question: 'Which?' })],
    },
  });
  await world.run();
  const { dir } = await world.resume({ answer: 'That one.' });
  for (const patch of ['T1/attempt-1/submission-1', 'T1/attempt-1/abandoned', 'interrupted/1']) {
    world.git('apply', path.join(dir, 'tasks', `${patch}.patch`));
    expect(fs.readFileSync(`${world.repo}/menu.txt`)).toEqual(LATIN_1);
    fs.rmSync(`${world.repo}/menu.txt`);
  }
});

test('a resume saves edits although git left a lock on the index', async () => {
  const world = await stage();
  await world.run({ until: 'investigate' });
  writeFiles(worktreeOf(world), { 'mine.txt': 'an hour of work\n' });
  writeFiles(gitDirOf(world), { 'index.lock': '' });
  const { file } = await world.resume({ until: 'spec' });
  expect(file('tasks/interrupted/1.patch')).toContain('+an hour of work');
});

test.for([
  ['its index is damaged', (gitDir: string) => writeFiles(gitDir, { index: 'damaged' })],
  ['git has forgotten it', (gitDir: string) => fs.rmSync(gitDir, { recursive: true })],
] as const)('a resume moves the worktree aside and says where, if %s', async ([, damage]) => {
  const world = await stage();
  await world.run({ until: 'investigate' });
  writeFiles(worktreeOf(world), { 'mine.txt': 'an hour of work\n' });
  damage(gitDirOf(world));
  expect((await world.resume({ until: 'spec' })).status).toBe('waiting');
  const warnings = world.events.flatMap((event) => (event.type === 'warning' ? event.message : []));
  const [, aside] = /moved to (.+?)\. Delete/.exec(warnings.join()) ?? [];
  expect(fs.readFileSync(`${aside}/mine.txt`, 'utf8')).toBe('an hour of work\n');
  // A commit made there would otherwise move the run's branch.
  expect(fs.existsSync(`${aside}/.git`)).toBe(false);
});

test('the repeat alarm reads the tree without damaging a repository that the model created', async () => {
  const look = sh('git -C trial log -1 --format=%s');
  const make = sh('git init -q trial && git -C trial commit -q --allow-empty -m Trial');
  const world = await stage({
    script: { investigation: [make, look, look, look, submit.investigation()] },
  });
  await world.run({ until: 'investigate' });
  expect(world.results('investigation').at(-1)).toMatch(/^Trial\n\[exit 0\]/);
});
