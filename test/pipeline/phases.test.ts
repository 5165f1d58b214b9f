import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import {
  AREA_TASK,
  BUILD_AREA,
  call,
  change,
  FIX_AREA,
  HALF_TASK,
  put,
  SPEC,
  sh,
  submit,
  TEST_AREA,
  TWO_TASKS,
} from '../support/project.ts';
import { writeFiles } from '../support/scratch.ts';
import { type Stage, stage } from '../support/stage.ts';

test('each phase is one fresh context on the model of its role, and is told only what it needs', async () => {
  const world = await stage({
    files: { 'AGENTS.md': 'Lengths are in metres.\n', 'CLAUDE.md': 'Lengths are in metres.\n' },
    script: {
      investigation: [
        { ...sh('echo passing-output; touch stray.txt'), text: 'passing-thought' },
        submit.investigation(),
      ],
      task: [{ ...TEST_AREA, text: 'passing-thought' }, FIX_AREA, submit.task()],
    },
  });
  const { status, branch, file } = await world.run();

  expect(status).toBe('done');
  const openings = world.provider.requests.filter(
    ({ turn, handoff }) => turn === 0 && handoff !== 'lessons',
  );
  expect(
    openings.map(({ handoff, api, tools }) => [
      handoff,
      api,
      tools.includes('edit'),
      tools.includes('shell'),
    ]),
  ).toEqual([
    ['investigation', 'messages', false, true],
    ['spec', 'messages', false, false],
    ['plan', 'messages', false, false],
    ['task', 'messages', true, true],
    ['verification', 'responses', false, true],
    ['review', 'responses', false, true],
  ]);
  for (const { brief, system, body } of openings) {
    expect(brief.match(/Lengths are in metres/g)).toHaveLength(1);
    expect(brief).not.toContain('passing-');
    expect(Buffer.byteLength(system + JSON.stringify(body.tools))).toBeLessThanOrEqual(7000);
  }
  expect(
    openings.filter(({ brief }) => brief.includes('$1 * $2')).map(({ handoff }) => handoff),
  ).toEqual(['review']);
  expect(world.git('diff', '--name-only', 'main', branch)).toBe('src/area.sh\ntest/area.test.sh');
  expect(JSON.parse(file('spec.json'))).toEqual(SPEC);
  expect(JSON.parse(file('tasks/T1/attempt-1/proof.json'))).toMatchObject({
    before: expect.stringContaining('expected 12, got 7'),
    after: expect.stringContaining('ok 1'),
  });
});

test("a user's prompt and phase settings replace the shipped ones", async () => {
  const world = await stage({
    config: {
      phases: {
        investigate: {
          model: 'anthropic:claude-sonnet-5-5',
          effort: 'low',
          tools: ['read'],
          brief: ['ticket'],
        },
      },
    },
  });
  writeFiles(world.repo, { '.harness/prompts/investigate.md': 'Look only at the arithmetic.' });
  await world.run({ until: 'investigate' });
  const [request] = world.contexts('investigation');
  expect(request).toMatchObject({
    model: 'claude-sonnet-5-5',
    tools: ['read', 'ask', 'submit_investigation'],
  });
  expect(request?.body.output_config.effort).toBe('low');
  expect(request?.system).toMatch(/Look only at the arithmetic\.$/);
  expect(request?.brief).not.toContain('<baseline>');
});

test('inconsistent hand-offs are sent back with what to correct', async () => {
  const many = Object.fromEntries(Array.from({ length: 31 }, (_, n) => [`docs/${n}.md`, 'text\n']));
  const wide = { ...AREA_TASK, scope: ['src/area.sh', 'docs/**'] };
  const answer = { id: 'C1', met: true, evidence: 'Tried.' };
  const world = await stage({
    files: { ...many, 'lib.js': 'function kept() {}\n' },
    script: {
      investigation: [
        submit.investigation([{ path: 'src/nowhere.sh', why: 'A guess.' }]),
        submit.investigation([{ path: './src/', why: 'All of it.' }]),
      ],
      spec: [
        submit.spec({ do: [...SPEC.do, ...SPEC.do] }),
        submit.spec({ doNot: [{ text: 'No.', check: 'echo never held; false' }] }),
        submit.spec({
          doNot: [{ text: 'No.', symbols: ['lib.js#gone', 'lib.js#kept', 'src/area.sh#x'] }],
        }),
        submit.spec(),
      ],
      plan: [
        submit.plan({ ...AREA_TASK, covers: ['C7'] }),
        submit.plan(AREA_TASK, AREA_TASK),
        submit.plan({ ...AREA_TASK, scope: ['vendor/*.sh', '.github/workflows/ci.yml'] }),
        submit.plan(wide),
        submit.plan(wide),
      ],
      verification: [
        call('submit_verification', { criteria: [] }),
        call('submit_verification', { criteria: [answer, answer] }),
        submit.verification(),
      ],
      review: [
        submit.review({ severity: 'note', path: 'src/ghost.sh', problem: 'Odd.' }),
        submit.review(),
      ],
    },
  });
  expect((await world.run()).status).toBe('done');

  const answers = (handoff: string, ...patterns: RegExp[]) =>
    expect(world.results(handoff)).toEqual(patterns.map((each) => expect.stringMatching(each)));
  answers('investigation', /src\/nowhere\.sh is not in the repository/);
  answers(
    'spec',
    /C1 is used more than once/,
    /must pass before any change.*never held/s,
    /no definition of gone(?!.*of kept).*src\/area\.sh cannot be parsed/s,
  );
  answers(
    'plan',
    /C7 is not a criterion.*no task covers criterion C1/s,
    /T1 is used more than once/,
    /whole scope may not be changed/,
    /matches 32 files/,
  );
  answers('verification', /C1 is not answered/, /C1 is answered more than once/);
  answers('review', /src\/ghost\.sh is not in the repository/);
});

test('the third rejection ends an attempt: its patch is kept, and a fresh context is told what failed', async () => {
  const wrong = [
    TEST_AREA,
    change('src/area.sh', '$2', '$2 + 9000'),
    sh('mkdir build; touch build/stale'),
    submit.task(),
  ];
  const world = await stage({
    script: { task: (_, nth) => (nth === 1 ? wrong : [sh('ls build'), ...BUILD_AREA]) },
  });
  const { status, commits, file } = await world.run();

  expect([status, commits.length]).toEqual(['done', 1]);
  expect(
    world.requestsFor('task').filter(({ brief }) => !brief.includes('last-attempt')),
  ).toHaveLength(6);
  expect(world.contexts('task')[1]?.brief).toContain('expected 12, got 9007');
  expect(world.results('task')[0]).toContain('No such file');
  expect(file('tasks/T1/attempt-1/submission-3.patch')).toContain('9000');
  expect(JSON.parse(file('tasks/T1/attempt-1/submission-1.json')).rejection.gate).toBe('checks');
});

test('a task that uses up its attempts fails the run, which keeps earlier commits and says what stopped it', async () => {
  const world = await stage({
    config: { limits: { attempts: 2 } },
    script: {
      ...TWO_TASKS,
      task: ({ brief }) => (brief.includes(HALF_TASK.goal) ? [submit.task()] : BUILD_AREA),
    },
  });
  const { status, reason, commits, branch, file } = await world.run();

  expect([status, world.contexts('task').length, world.contexts('verification').length]).toEqual([
    'failed',
    3,
    0,
  ]);
  expect(reason).toMatch(/^empty: .*task T2, attempt 2/s);
  expect(commits).toEqual([world.git('rev-parse', branch)]);
  expect(file('pr.md')).toMatch(
    /the run failed.*the builder changed nothing.*empty: .*T2: Divide by two.*\.harness\/runs\/.*Multiply the sides/s,
  );
  world.git('checkout', branch);
});

test("a builder's own commits and branches become one commit by the harness, and leave no ref behind", async () => {
  const commit = sh('git switch -qc mine && git add -A && git commit -qm "My own" && git tag v9');
  const world = await stage({
    script: {
      task: [
        TEST_AREA,
        commit,
        FIX_AREA,
        submit.task({ title: 'fix: multiply', summary: 'Fixes #12 too.' }),
      ],
    },
  });
  const { branch } = await world.run({ until: 'implement' });
  expect(world.git('log', '--format=%an: %B', `main..${branch}`)).toBe(
    'Test: fix: multiply\n\nFixes issue #12 too.',
  );
  expect(world.git('for-each-ref', '--format=%(refname:short)').split('\n')).toEqual([
    branch,
    'main',
  ]);
});

test('of the files that setup left and the scope names, only those that the builder writes are committed', async () => {
  const world = await stage({
    config: { setup: 'touch a.lock b.lock' },
    script: {
      plan: [submit.plan({ ...AREA_TASK, scope: ['src/area.sh', 'a.lock', 'b.lock'] })],
      task: [sh('echo pinned > b.lock'), ...BUILD_AREA],
    },
  });
  const { branch } = await world.run({ until: 'implement' });
  expect(world.git('diff', '--name-only', 'main', branch)).toBe(
    'b.lock\nsrc/area.sh\ntest/area.test.sh',
  );
});

test("a ticket's front matter adds checks and protected paths to the config's", async () => {
  const world = await stage({
    config: { limits: { attempts: 1 } },
    script: { task: [put('src/half.sh', ''), ...BUILD_AREA] },
  });
  fs.writeFileSync(
    world.ticket,
    '---\nChecks: test -f run-tests.sh\nPROTECT: [src/half.sh]\n---\nArea is wrong.\n',
  );
  const { reason, record } = await world.run();
  expect(reason).toMatch(/^protected: .*src\/half\.sh/s);
  expect(record.config).toMatchObject({
    checks: ['sh run-tests.sh', 'test -f run-tests.sh'],
    protect: ['.github/**', 'src/half.sh'],
  });
});

test('no key reaches a model or the run folder, even when a command prints one', async () => {
  const world = await stage({
    script: {
      investigation: () => [sh(`env; cat '${world.root}/key.txt'`), submit.investigation()],
    },
  });
  writeFiles(world.root, { 'key.txt': `${world.env.OPENAI_API_KEY}\n` });
  fs.appendFileSync(world.ticket, `My key is ${world.env.ANTHROPIC_API_KEY}.\n`);
  const { dir } = await world.run({ until: 'spec' });

  expect(world.results('investigation')[0]).toMatch(/PATH=.*\[redacted\]/s);
  const stored = fs
    .readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile());
  const texts = stored.map((entry) =>
    fs.readFileSync(path.join(entry.parentPath, entry.name), 'utf8'),
  );
  expect(
    [...texts, JSON.stringify(world.provider.requests.map(({ body }) => body))].join(),
  ).not.toContain('pretend-');
});

test('no key reaches a commit message, even when the builder writes one', async () => {
  const key = () => `${world.env.OPENAI_API_KEY}`;
  const world: Stage = await stage({
    script: {
      task: () => [TEST_AREA, FIX_AREA, submit.task({ title: `Use ${key()}`, summary: key() })],
    },
  });
  const { branch } = await world.run();

  expect(world.git('log', '-1', '--format=%B', branch)).toMatch(
    /^Use \[redacted\]\n\n\[redacted\]/,
  );
});

test('the tools of each phase find the committed files, whatever an earlier phase or a check left', async () => {
  const look = call('read', { path: 'src/area.sh' });
  const world = await stage({
    script: {
      investigation: [sh('echo spoilt > src/area.sh'), submit.investigation()],
      plan: [look, submit.plan(AREA_TASK)],
      spec: [
        submit.spec({
          do: [{ id: 'C1', text: 'It multiplies.', check: 'echo spoilt > src/area.sh' }],
        }),
      ],
      verification: [look, submit.verification()],
      review: [look, submit.review()],
    },
  });
  expect((await world.run()).status).toBe('done');
  const seen = ['plan', 'verification', 'review'].map(
    (name) => /\$1 (.) \$2/.exec(`${world.results(name)[0]}`)?.[1],
  );
  expect(seen).toEqual(['+', '*', '*']);
});
