import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { countTests } from '../../src/checks/parsers/index.ts';
import { openRepository } from '../../src/git/repository.ts';
import { diffWithin } from '../../src/pipeline/brief/diff.ts';
import { referencesIn } from '../../src/pipeline/brief/instructions/references.ts';
import { layoutOf } from '../../src/pipeline/brief/layout.ts';
import { worthKeeping } from '../../src/pipeline/steps/verify/scripts.ts';
import {
  AREA_TASK,
  BUILD_AREA,
  BUILD_HALF,
  call,
  HALF_TASK,
  put,
  sh,
  submit,
} from '../support/project.ts';
import { stage } from '../support/stage.ts';

const QUICK = { lessons: false, proofTrials: false };
const numbered = (count: number) =>
  Array.from({ length: count }, (_, at) => `line ${at + 1}\n`).join('');
const investigation = (fields: object) => [
  call('submit_investigation', { summary: 'A plus.', files: [], ...fields }),
];

test("the repository's rules arrive by import, link, folder and glob, and with a change that goes further", async () => {
  const world = await stage({
    config: QUICK,
    files: {
      'CLAUDE.md': 'See @docs/money.md, [style](docs/style.md), `@docs/quoted.md` and @~/mine.md.',
      'docs/money.md': 'RULE-imported @deeper.md @../CLAUDE.md',
      'docs/deeper.md': 'RULE-deeper',
      'docs/style.md': 'RULE-linked',
      'docs/quoted.md': 'RULE-quoted',
      '.claude/CLAUDE.md': 'RULE-hidden',
      '.claude/rules/shell.md': '---\npaths: ["src/*.sh"]\n---\nRULE-glob',
      '.claude/rules/python.md': '---\npaths:\n  - "**/*.py"\n---\nRULE-python',
      'shared/all.md': 'RULE-shared',
      'test/CLAUDE.md': 'RULE-tests',
    },
  });
  fs.symlinkSync('../../shared', path.join(world.repo, '.claude/rules/team'));
  fs.symlinkSync('CLAUDE.md', path.join(world.repo, 'AGENTS.md'));
  world.commit('feat(rules): link them');

  await world.run({ until: 'implement' });

  const rulesIn = (text = '') => text.match(/(?<=RULE-)\w+/g)?.sort();
  const everywhere = ['deeper', 'hidden', 'imported', 'linked', 'shared'];
  expect(rulesIn(world.contexts('investigation')[0]?.brief)).toEqual(everywhere);
  expect(rulesIn(world.contexts('task')[0]?.brief)).toEqual([...everywhere, 'glob'].sort());
  expect(rulesIn(world.results('task').at(-1))).toEqual(['tests']);
  expect(world.contexts('plan')[0]?.brief).toContain('feat(rules): link them');
  expect(world.events.filter((event) => event.type === 'warning')).toMatchObject([
    { message: expect.stringContaining('imports ~/mine.md') },
  ]);
});

test.each([
  ['**@docs/a.md**', 'imports'],
  ['Have you read @docs/a.md?', 'imports'],
  ['@docs/a.md#money and more', 'imports'],
  ['```sh``` is fine\n@docs/a.md\n```\n@docs/b c.md\n```', 'imports'],
  ['[rules](docs/a.md "Our rules")', 'links'],
  ['[rules](<docs/b c.md>)', 'links'],
  ['[rules](docs/%C3%BC.md)', 'links'],
  ['[rules]: docs/a.md#money "Our rules"', 'links'],
] as const)('an instruction file brings in the file of %j', (text, kind) => {
  const committed = new Set(['docs/a.md', 'docs/b c.md', 'docs/ü.md']);
  expect(referencesIn('CLAUDE.md', text, committed)[kind]).toHaveLength(1);
});

test("folders with the same CLAUDE.md each have their imports read, also for a task's review", async () => {
  const files = ['src', 'test'].flatMap((folder) => [
    [`${folder}/CLAUDE.md`, 'Follow @rules.md'],
    [`${folder}/rules.md`, `RULE-${folder}`],
  ]);
  const world = await stage({
    config: { ...QUICK, review: { eachTask: true } },
    files: Object.fromEntries(files),
  });
  await world.run({ until: 'implement' });
  expect(world.results('task').at(-1)).toContain('RULE-test');
  expect(world.contexts('review')[0]?.brief).toMatch(/RULE-src.*RULE-test/s);
});

test("a builder is shown the investigation's lines, where earlier tasks have moved them to", async () => {
  const world = await stage({
    config: QUICK,
    files: { 'src/list.txt': numbered(50) },
    script: {
      investigation: investigation({
        files: [{ path: 'src/list.txt', why: 'Sizes.', lines: '20-21, 40' }],
      }),
      plan: [
        submit.plan(...[AREA_TASK, HALF_TASK].map((task) => ({ ...task, scope: ['src/**'] }))),
      ],
      task: (_, nth) =>
        nth === 1 ? [put('src/list.txt', `new\n${numbered(50)}`), ...BUILD_AREA] : BUILD_HALF,
    },
  });
  await world.run({ until: 'implement' });
  const [first, second] = world.contexts('task').map(({ brief }) => brief);
  expect(first).toContain(
    '<code>\n--- src/list.txt:20-21\nline 20\nline 21\n\n--- src/list.txt:40-40\nline 40\n</code>',
  );
  expect(first).toMatch(new RegExp(`<later-tasks>\n- T2: ${HALF_TASK.title}\n</later-tasks>`));
  expect(second).not.toContain('<later-tasks>');
  expect(second).toMatch(
    /- src\/list.txt \(1 line changed\).*list\.txt:21-22\nline 20\nline 21\n/s,
  );
  expect(world.contexts('investigation')[0]?.brief).toMatch(
    /It runs 1 test.*test\/: double\.test\.sh/s,
  );
});

test('where the code does not all fit, the largest piece is named instead', async () => {
  const lines = { 'src/long.txt': 3000, 'src/less.txt': 2500, 'src/short.txt': 900 };
  const world = await stage({
    config: QUICK,
    files: Object.fromEntries(
      Object.entries(lines).map(([file, count]) => [file, numbered(count)]),
    ),
    script: {
      investigation: investigation({
        files: Object.entries(lines).map(([path, count]) => ({
          path,
          why: 'A list.',
          lines: `1-${count}`,
        })),
      }),
    },
  });
  await world.run({ until: 'implement' });
  expect(world.contexts('task')[0]?.brief.match(/^(--- |\[No room).*/gm)).toEqual([
    '--- src/less.txt, whole',
    '--- src/short.txt, whole',
    '[No room for src/long.txt:1-3000.]',
  ]);
});

test('a builder is shown what earlier tasks wrote: new files, and for a fix their changes and last tests', async () => {
  const edited = numbered(100).replace('line 50', 'fifty');
  const world = await stage({
    config: QUICK,
    files: { 'src/list.js': numbered(100), 'src/short.js': numbered(10) },
    script: {
      investigation: investigation({
        files: [{ path: 'src/short.js', why: 'To imitate.', lines: '1-3, 6-8' }],
      }),
      plan: [submit.plan({ ...AREA_TASK, scope: ['src/{area,new}.sh', 'src/list.js'] }, HALF_TASK)],
      task: (_, nth) =>
        [[put('src/new.sh', 'echo new\n'), put('src/list.js', edited), ...BUILD_AREA], BUILD_HALF][
          nth - 1
        ] ?? [submit.task()],
      review: (_, nth) => [
        nth === 1
          ? submit.review({ severity: 'blocker', path: 'src/list.js', problem: 'A word.' })
          : submit.review(),
      ],
    },
  });
  expect((await world.run()).status).toBe('done');
  const [first, second, fix] = world
    .contexts('task')
    .map(({ brief }) => brief.match(/(?<=^--- ).*/gm));
  expect(world.contexts('task').map(({ brief }) => brief.includes('<ticket>'))).toEqual([
    false,
    false,
    true,
  ]);
  expect(first).toEqual(['src/short.js, whole']);
  expect(second).toEqual(['src/new.sh, whole', 'src/short.js, whole']);
  expect(fix?.sort()).toEqual([
    'src/area.sh, whole',
    'src/half.sh, whole',
    'src/list.js:40-60',
    'src/new.sh, whole',
    'test/half.test.sh, whole',
  ]);
});

test.each([
  ['small', 'meets no setback', BUILD_AREA, 0],
  ['small', 'is rejected once', [submit.task(), ...BUILD_AREA], 1],
  ['medium', 'meets no setback', BUILD_AREA, 1],
])(
  'a %s ticket that %s keeps its fix, and may be asked for lessons',
  async (size, _, task, asked) => {
    const world = await stage({
      config: { proofTrials: false },
      script: { investigation: investigation({ size }), task },
    });
    const { id, file } = await world.run();
    expect(world.contexts('lessons')).toHaveLength(asked);
    expect(JSON.parse(file('lessons.json'))).toEqual({ lessons: [] });
    const kept = fs.readFileSync(
      path.join(world.repo, `.harness/runs/.lessons/${id}.json`),
      'utf8',
    );
    expect(JSON.parse(kept).solved.cause).toBe('A plus.');
  },
);

test.each([
  ['node -v; cat a.js | head -5 && git diff HEAD^ 2>&1', false],
  ["sed -n '1,5p;9p' a.js; grep -E 'a|b' b.js", false],
  ['cat input.txt | ./tool', true],
  ['cat > try.js', true],
  ['echo "$(./tool)"', true],
  ['ls; node try.js', true],
  ['find . -name "*.txt" -exec ./tool {} +', true],
])("a verifier's command %j is run again: %s", (command, isKept) => {
  expect(worthKeeping([{ command, seconds: 1, output: '' }])).toHaveLength(Number(isKept));
});

test.each([
  ['one task', [AREA_TASK], ['claude-haiku-5-5'], 'low'],
  ['two tasks', [AREA_TASK, HALF_TASK], ['claude-haiku-5-5', 'claude-opus-5-5'], 'medium'],
])(
  'a small ticket is planned by the light model if it takes one task: %s',
  async (_, tasks, planners, effort) => {
    const world = await stage({
      config: { phases: { spec: { effort: 'max' } } },
      script: {
        investigation: investigation({ size: 'small' }),
        plan: [submit.plan(...tasks)],
        task: [call('ask', { question: 'Well?' })],
      },
    });
    await world.run();
    expect(world.contexts('plan').map(({ model }) => model)).toEqual(planners);
    expect(
      ['spec', 'task'].map((handoff) => world.contexts(handoff)[0]?.body.output_config),
    ).toEqual([{ effort: 'max' }, { effort }]);
  },
);

test('a large ticket in one task is sent back once', async () => {
  const world = await stage({ script: { investigation: investigation({ size: 'large' }) } });
  expect((await world.run({ until: 'plan' })).reason).toMatch(/^Paused after plan/);
  expect(world.results('plan')).toEqual([expect.stringContaining('all of a large ticket')]);
});

test("a later round has the verifier's scripts run again, judges only the fix, and keeps the notes", async () => {
  const criteria = (...ids: string[]) =>
    ids.map((id) => ({ id, met: true, evidence: `Saw ${id}.` }));
  const world = await stage({
    config: QUICK,
    script: {
      spec: [submit.spec({ do: ['C1', 'C2'].map((id) => ({ id, text: 'It multiplies.' })) })],
      plan: [submit.plan({ ...AREA_TASK, covers: ['C1', 'C2'] })],
      task: (_, nth) =>
        nth === 1 ? BUILD_AREA : [put('src/unit.sh', 'echo metres\n'), submit.task()],
      verification: (_, nth) =>
        nth === 1
          ? [
              sh('sh src/area.sh 5 6'),
              sh('sh src/unit.sh 2>/dev/null'),
              sh('cat src/area.sh'),
              call('submit_verification', {
                criteria: criteria('C1', 'C2'),
                notes: ['An early remark.'],
              }),
            ]
          : [call('submit_verification', { criteria: criteria('C1', 'C2') })],
      review: (_, nth) => [
        nth === 1
          ? submit.review(
              { severity: 'blocker', problem: 'No unit.' },
              { severity: 'note', problem: 'An early note.' },
            )
          : submit.review(),
      ],
    },
  });

  const { status, file } = await world.run();

  expect(status).toBe('done');
  const [verify, review] = ['verification', 'review'].map(
    (handoff) => world.contexts(handoff)[1]?.brief,
  );
  expect(verify).toMatch(
    /area\.sh 5 6\n\[It prints the same as before:\]\n30.*unit\.sh.*has changed.*\+ metres/s,
  );
  expect(verify).not.toContain('cat src');
  expect(review).toContain('+echo metres');
  expect(review).not.toContain('$1 * $2');
  expect(file('pr.md')).toMatch(
    /2 of 2 criteria.*Before a later fix: An early note.*Before a later fix: An early remark/s,
  );
});

test('a reviewer gets more of the code round a small change, and generated files by name', async () => {
  const notice = '// @generated\n';
  const world = await stage({
    files: {
      'src/list.js': numbered(100),
      'src/old.js': `${notice}a\n`,
      '.gitattributes': 'api.js linguist-generated\n',
    },
  });
  const hidden = Object.fromEntries(
    ['yarn.lock', 'test/a.snap', 'api.js', 'src/old.js'].map((file) => [file, 'HIDDEN\n']),
  );
  world.commit('Change', {
    ...hidden,
    'src/list.js': numbered(100).replace('line 50', 'fifty'),
    'src/new.js': `${notice}claimed\n`,
  });
  const diff = await diffWithin(
    await openRepository(world.repo, world.env),
    { from: 'HEAD^', to: 'HEAD' },
    10_000,
  );
  expect(diff).toMatch(
    / line 30\n.*\+fifty.* line 70\n.*\+claimed.*- api\.js.*- src\/old\.js.*- test\/a\.snap.*- yarn\.lock/s,
  );
  expect(diff).not.toContain('HIDDEN');
});

test('neither a name nor a notice that the run added hides code from a reviewer', async () => {
  const world = await stage();
  world.commit('Mark', { 'src/area.sh': '# @generated\n' });
  world.commit('Change', {
    'src/area.sh': '# @generated\nSHOWN-1\n',
    'src/key_gen.py': 'SHOWN-2\n',
    'test/__snapshots__/setup.js': 'SHOWN-3\n',
    'src/api.pb.go': '// Code generated by protoc. DO NOT EDIT.\nHIDDEN\n',
  });
  const repository = await openRepository(world.repo, world.env);
  const diff = await diffWithin(repository, { from: 'HEAD^', to: 'HEAD' }, 10_000, 'HEAD^^');
  expect(diff.match(/SHOWN-\d|HIDDEN/g)).toEqual(['SHOWN-1', 'SHOWN-2', 'SHOWN-3']);
});

test('the listing of a large repository stays short, and shows where its tests are', () => {
  const files = Array.from(
    { length: 5000 },
    (_, at) => `area-${at % 20}/part-${at % 300}/file-${at}.js`,
  );
  const layout = layoutOf([...files, 'zz/cart.test.js'], (file) => file.includes('.test.'));
  expect(layout.length).toBeLessThan(2100);
  expect(layout).toContain('zz/: cart.test.js');
});

test.each([
  ['# tests 12\n# pass 12', 12],
  ['Tests:       1 failed, 4 passed, 5 total', 5],
  ['  7 passing (9ms)\n  1 failing', 8],
  ['== 2 failed, 30 passed in 1.2s ==', 32],
  ['running 3 tests\nrunning 1 test', 4],
  ['ok  \tshop/till\t0.01s', undefined],
])('tests are counted in %j', (output, count) => {
  expect(countTests(output)).toBe(count);
});
