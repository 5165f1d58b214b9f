import fs from 'node:fs';
import { expect, test } from 'vitest';
import { block, code, prose, text } from '../../src/report/markdown.ts';
import {
  AREA_TASK,
  BUILD_AREA,
  CHECK,
  call,
  change,
  SPEC,
  submit,
  testOf,
} from '../support/project.ts';
import { stage } from '../support/stage.ts';

test('pr.md leads with caveats and exceptions, and gives each criterion its commit, its proof or the lack of one, and evidence', async () => {
  const tidy = {
    ...AREA_TASK,
    id: 'T2',
    title: 'Tidy',
    goal: 'Tidier.',
    kind: 'refactor' as const,
    covers: ['C2'],
    check: CHECK,
  };
  const exceptions = [
    { path: 'src/double.sh', why: 'It shares the style.' },
    { path: 'src/untouched.sh', why: 'Just in case.' },
  ];
  const criteria = ['C1', 'C2'].map((id) => ({ id, met: true, evidence: `Saw ${id} | twice` }));
  const world = await stage({
    files: { 'test/old.test.sh': testOf('echo 1', '2') },
    config: { checks: [CHECK, 'false'], knownFailing: ['false'] },
    script: {
      spec: [submit.spec({ do: [...SPEC.do, { id: 'C2', text: 'It reads well.' }] })],
      plan: [submit.plan(AREA_TASK, tidy)],
      task: (_, nth) =>
        nth === 1
          ? BUILD_AREA
          : [change('src/double.sh', '$1 * 2', '2 * $1'), submit.task({ exceptions })],
      verification: [call('submit_verification', { criteria })],
      review: [
        submit.review({
          severity: 'note',
          path: 'src/area.sh',
          line: 1,
          problem: 'Ping @owner, closes #3 <img src=x>',
        }),
      ],
    },
  });
  fs.writeFileSync(world.ticket, '# Area\n\nWrong.');
  const { commits, file } = await world.run({
    flags: { sameProvider: true, reviewer: 'anthropic:claude-sonnet-5-5' },
  });
  const page = file('pr.md');
  const [first, second] = commits.map((commit) => commit.slice(0, 7));

  expect(page.match(/^## .*/gm)).toEqual(
    [
      'Caveats',
      'Exceptions',
      'What changed and why',
      'Criteria',
      'Review notes',
      'Failing output before each change',
      'Models and cost',
    ].map((name) => `## ${name}`),
  );
  expect(page).toContain('- `src/double.sh` (T2): It shares the style.');
  expect(page).not.toContain('Just in case');
  expect(page).toContain(
    `| ${first} | \`${AREA_TASK.check}\` fails without the change and passes with it (1 test from red to green) | **Met.** Saw C1 \\| twice |`,
  );
  expect(page).toContain(`| **C2** It reads well. | ${second} | No fail-first proof |`);
  expect(page).toMatch(
    /`false` is listed in `knownFailing`.*failed before the change.*test\/old\.test\.sh.*same provider.*expected 12, got 7.*claude-opus-5-5.*\$0\.\d\d/s,
  );
  expect(page).not.toMatch(/@owner|#3|<img/);
});

test.each([
  ['@team and GH-4', '@\u200bteam and GH-\u200b4'],
  ['Fixes https://github.com/a/b/issues/9', 'Fixes https://github.com/a/b/issues/\u200b9'],
  ['# a\n\n| b |', '\\# a \\| b \\|'],
  ['<!-- x --> &lt;', '&lt;!-- x --> &amp;lt;'],
  ['![a](b) *c* _d_ snake_case', '!\\[a\\](b) \\*c\\* \\_d\\_ snake_case'],
  ['1. one', '1\\. one'],
])('%j stays text', (raw, expected) => expect(text(raw)).toBe(expected));

test('code cannot end its own span, cell or block', () => {
  expect(code('a `b` | c', true)).toBe('`` a `b` \\| c ``');
  expect(prose('call `f(*x)` or *g* `', true)).toBe('call `f(*x)` or \\*g\\* \\`');
  expect(block('```\n# out')).toBe('````text\n```\n# out\n````');
});
