// How seldom the suite and setup run, and what a run says of its baseline.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import {
  BUILD_AREA,
  CHECK,
  change,
  FIX_AREA,
  put,
  submit,
  TEST_AREA,
  testOf,
} from '../support/project.ts';
import { type Stage, stage } from '../support/stage.ts';
import type { WorldOptions } from '../support/world.ts';

const QUIET = { lessons: false };

/** How often a command has run since the last count. */
function counter({ events }: Stage) {
  return (...commands: string[]) => {
    const ran = events
      .splice(0)
      .flatMap((event) => (event.type === 'command' ? event.command : []));
    return commands.map((command) => ran.filter((each) => each === command).length);
  };
}

/** A stage whose commands can tell whether the test has put a file beside the repository. */
async function withSwitch(options: WorldOptions) {
  const world = await stage(options);
  const file = path.join(world.root, 'switch');
  world.env.SWITCH = file;
  return { ...world, turnOn: () => fs.writeFileSync(file, '') };
}

test('a first ticket runs the suite three times and setup twice, and the next on that base the suite twice', async () => {
  const setup = 'mkdir build; touch build/installed';
  const world = await stage({ config: { ...QUIET, setup } });
  const count = counter(world);
  expect(await world.run()).toMatchObject({ status: 'done', caveats: [] });
  expect(count(CHECK, setup)).toEqual([3, 2]);
  await world.run();
  expect(count(CHECK, setup)).toEqual([2, 2]);
  await world.run({ flags: { fresh: true }, until: 'investigate' });
  expect(count(CHECK)).toEqual([1]);
});

test('a rejection that needs no command runs none, and a tree is not checked twice', async () => {
  const rewrite = [change('src/double.sh', '2', '3'), change('test/double.test.sh', '"8"', '"12"')];
  const exceptions = (...paths: string[]) =>
    submit.task({ exceptions: paths.map((path) => ({ path, why: 'Wanted.' })) });
  const task = [
    TEST_AREA,
    FIX_AREA,
    ...rewrite,
    exceptions(),
    exceptions('src/double.sh'),
    exceptions('src/double.sh', 'test/double.test.sh'),
  ];
  const world = await stage({ config: QUIET, script: { task } });
  expect((await world.run({ until: 'implement' })).commits).toHaveLength(1);
  const story = world.events.flatMap((event) => {
    if (event.type === 'submission' && event.phase === 'implement')
      return event.reason?.match(/by ([\w-]+)/)?.[1] ?? 'accepted';
    return event.type === 'check' && event.command === CHECK ? (event.on ?? 'suite') : [];
  });
  expect(story).toEqual([
    'suite',
    'scope',
    'suite',
    'the old tests',
    'the old tests',
    'tests-kept',
    'accepted',
  ]);
});

test('a remembered baseline is taken again before a builder is blamed', async () => {
  const world = await withSwitch({
    files: { 'test/clock.test.sh': 'test ! -e "$SWITCH"\n' },
    config: QUIET,
  });
  await world.run({ until: 'investigate' });
  world.turnOn();
  const { status, caveats } = await world.run();
  expect([status, world.results('task').join()]).toEqual([
    'done',
    expect.not.stringContaining('Rejected'),
  ]);
  expect(caveats).toContainEqual({
    kind: 'old-failures',
    text: expect.stringContaining('test/clock.test.sh'),
  });
});

test('if the base then fails without naming tests, the run stops, and loses neither an attempt nor the work', async () => {
  const world = await withSwitch({ config: { ...QUIET, checks: ['test ! -e "$SWITCH"'] } });
  await world.run({ until: 'investigate' });
  world.turnOn();
  const { status, reason, record } = await world.run();
  expect([status, reason, record.machine.progress.attempts]).toEqual([
    'stopped',
    expect.stringContaining('already fails'),
    0,
  ]);
  expect((await world.resume()).file('tasks/interrupted/1.patch')).toContain('$1 * $2');
});

test('a build cache goes on to a resume and to the next ticket, but never to verify', async () => {
  const check =
    'test -e build/deps/lib || { mkdir -p build/deps; touch build/deps/lib; echo >> "$SWITCH"; }';
  const world = await withSwitch({ config: { ...QUIET, checks: [check], caches: ['build/deps'] } });
  const builds = () => fs.readFileSync(`${world.env.SWITCH}`, 'utf8').length;
  await world.run({ until: 'plan' });
  await world.resume();
  expect(builds()).toBe(2);
  await world.run();
  expect(builds()).toBe(3);
});

test("a ticket's own check gets the build, also where the baseline is remembered", async () => {
  const world = await stage({ config: { checks: ['mkdir -p build && touch build/app'] } });
  await world.run({ until: 'investigate' });
  fs.writeFileSync(world.ticket, '---\nchecks: [test -e build/app]\n---\n# Area\n\nWrong.\n');
  expect((await world.run({ until: 'investigate' })).status).toBe('waiting');
});

test('a flaky check is a caveat for both judges, and its failing output is kept', async () => {
  const failsOnce = 'test -e "$SWITCH" || { touch "$SWITCH"; echo jammed; false; }\n';
  const world = await withSwitch({
    config: QUIET,
    script: { task: [put('test/till.test.sh', failsOnce), ...BUILD_AREA] },
  });
  const { caveats, file } = await world.run();
  expect(caveats).toEqual([{ kind: 'flaky', text: expect.stringContaining('test/till.test.sh') }]);
  for (const handoff of ['verification', 'review'])
    expect(world.contexts(handoff)[0]?.brief).toMatch(/<caveats>.*test\/till\.test\.sh/s);
  expect(file('tasks/T1/attempt-1/submission-1.json')).toMatch(/"failedOutput": ".*jammed/);
});

test('a flaky caveat quotes the failure, and names the task that then changed the test', async () => {
  const tillTest = (body: string) =>
    `const fs = require('node:fs');\nrequire('node:test')('opens', () => {${body}});\n`;
  const failsOnce = `const { SWITCH } = process.env;
    if (fs.existsSync(SWITCH)) return;
    fs.writeFileSync(SWITCH, '');
    throw new Error('jammed');`;
  const world = await withSwitch({
    files: { 'test/till.test.js': tillTest(failsOnce) },
    config: { ...QUIET, checks: ['node --test test/till.test.js'] },
    script: { task: [put('test/till.test.js', tillTest('')), ...BUILD_AREA] },
  });
  const { caveats } = await world.run();
  expect(caveats).toContainEqual({
    kind: 'flaky',
    text: expect.stringMatching(/opens`\. .*jammed.* Changed since.*till\.test\.js` \(by T1\)/),
  });
});

test('a detected linter that fails without naming anything is not judged, and does not stop the run', async () => {
  const scripts = { test: `sh style.sh && ${CHECK}` };
  const files = { 'package.json': JSON.stringify({ scripts }), 'style.sh': 'false\n' };
  const world = await stage({ files, config: { checks: undefined } });
  world.env.npm_config_update_notifier = 'false';
  const { status, caveats } = await world.run({ until: 'investigate' });
  expect([status, caveats]).toEqual([
    'waiting',
    [{ kind: 'unjudged', text: expect.stringContaining('`sh style.sh`, in `npm test`') }],
  ]);
});

test('a baseline that fails in the sandbox names the settings and the withheld variables: on the terminal, in pr.md and in doctor', async (context) => {
  needs(context, 'bubblewrap', 'bwrap --unshare-all --ro-bind / / true');
  const files = { 'test/db.test.sh': testOf('echo $DB_PASSWORD', 'made-up') };
  const world = await stage({ files, config: { ...QUIET, sandbox: 'required' } });
  world.env.DB_PASSWORD = 'made-up';
  const run = await world.cli(['run', world.ticket, '--until', 'investigate', '--json']);
  const page = fs.readFileSync(path.join(JSON.parse(run.stdout).dir, 'pr.md'), 'utf8');
  // Without keys, doctor asks no provider, and still tries the checks.
  Object.assign(world.env, { ANTHROPIC_API_KEY: undefined, OPENAI_API_KEY: undefined });
  for (const text of [run.stderr, page, (await world.cli(['doctor'])).stdout])
    expect(text).toMatch(/sandbox.*`expose`.*`ports`.*`passEnv`.*`DB_PASSWORD`/);
});
