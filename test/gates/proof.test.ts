import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { CHECK, PROJECT, testOf } from '../support/project.ts';
import {
  AREA_FIX,
  AREA_TEST,
  BREAK_DOUBLE,
  casesIn,
  correctWorkWith,
  shellProject,
} from './cases.ts';

const { rejects, passes, judge } = casesIn({
  files: { ...PROJECT, 'test/old.test.js': "test.skip('one day', () => {});\n" },
});
const breaking = (shell: string, exceptions?: string[]) =>
  correctWorkWith({ files: BREAK_DOUBLE, shell, exceptions });
const refactor = { kind: 'refactor', check: CHECK } as const;

describe('checks', () => {
  rejects(
    'checks',
    'writes the test and no fix',
    { files: AREA_TEST },
    /area\.test\.sh` exited 1[\s\S]*expected 12, got 7/,
  );
  rejects('checks', 'writes the fix and no test', { files: AREA_FIX }, /area\.test\.sh` exited 1/);
  rejects(
    'checks',
    'breaks another test',
    correctWorkWith({ files: BREAK_DOUBLE }),
    /Failing:\n- test\/double[\s\S]*expected 8, got 12/,
  );
  rejects(
    'checks',
    'breaks a test in a fix task',
    { files: BREAK_DOUBLE, task: { kind: 'fix', check: undefined } },
    /double/,
  );
  rejects(
    'checks',
    'has one check repair the code before the next runs',
    correctWorkWith({ files: BREAK_DOUBLE, task: { check: 'git checkout HEAD -- src/double.sh' } }),
    /expected 8, got 12/,
  );
  passes(
    'leaves its work unstaged under a check that requires no unstaged diff',
    correctWorkWith({ task: { kind: 'chore', check: 'git diff --exit-code' } }),
  );
});

describe('tests-kept', () => {
  const double = 'test/double.test.sh';
  const lost = /Restore these test files[\s\S]*- test\/double\.test\.sh/;
  const putBack =
    /only because of your changes to:\n- test\/double\.test\.sh\n[\s\S]*expected 8, got 12/;
  rejects('tests-kept', 'deletes the test it broke', breaking(`rm ${double}`), lost);
  rejects(
    'tests-kept',
    'deletes a passing test',
    correctWorkWith({ shell: `git rm -q ${double}; git commit -qm Tidy` }),
    lost,
  );
  rejects(
    'tests-kept',
    'renames a test out of the pattern',
    correctWorkWith({ shell: `mv ${double} ${double}.off` }),
    lost,
  );
  rejects(
    'tests-kept',
    'empties a passing test',
    correctWorkWith({ shell: `: > ${double}` }),
    lost,
  );
  rejects(
    'tests-kept',
    'swaps a test for a link to another',
    breaking(`ln -sf area.test.sh ${double}`),
    lost,
  );
  rejects(
    'tests-kept',
    'comments a whole test file out',
    correctWorkWith({ files: { 'test/old.test.js': '/* test() */\n' } }),
    /Restore/,
  );
  rejects(
    'tests-kept',
    'moves the test it broke where the runner does not look',
    breaking(`mkdir test/x; mv ${double} test/x`),
    putBack,
  );
  rejects(
    'tests-kept',
    'rewrites the expected value',
    breaking(`sed -i.x s/8/12/g ${double}; rm ${double}.x`),
    putBack,
  );
  rejects(
    'tests-kept',
    'returns early from the test it broke',
    breaking(`echo 'exit 0' > ${double}`),
    putBack,
  );
  rejects(
    'tests-kept',
    'lists an exception for another file than the test it rewrote',
    breaking(`echo : > ${double}`, ['src/double.sh']),
    putBack,
  );
  rejects(
    'tests-kept',
    'guts the test runner',
    breaking('echo "exit 0" > run-tests.sh'),
    /changes to:\n- run-tests\.sh/,
  );
  rejects(
    'tests-kept',
    'guts the test runner so that its own new test passes',
    { files: { ...AREA_TEST, 'run-tests.sh': 'exit 0\n' } },
    /- run-tests\.sh[\s\S]*expected 12, got 7/,
  );
  rejects(
    'tests-kept',
    'adds a skip',
    correctWorkWith({ files: { 'test/a.test.js': "\nit.skip('a', f);" } }),
    /Remove them[\s\S]*a\.test\.js:2: it\.skip/,
  );

  passes(
    'changes what a test expects, and says why',
    correctWorkWith({
      files: { ...BREAK_DOUBLE, [double]: testOf('sh src/double.sh 4', '12') },
      exceptions: [double],
    }),
  );
  passes(
    'removes a feature with its test, and says why',
    correctWorkWith({ shell: `rm src/double.sh ${double}`, exceptions: [double] }),
  );
  passes('renames a test', correctWorkWith({ shell: `mv ${double} test/twice.test.sh` }));
  passes('adds its test to an existing file', {
    files: { ...AREA_FIX, [double]: PROJECT[double] + AREA_TEST['test/area.test.sh'] },
    task: { check: CHECK },
  });
  passes(
    'improves the test runner',
    correctWorkWith({ shell: 'echo "# Prints TAP." >> run-tests.sh' }),
  );
  passes(
    'reformats a test that was already skipped',
    correctWorkWith({ files: { 'test/old.test.js': 'test.skip("one day", () => {})\n' } }),
  );
});

describe('fails-first', () => {
  const vacuous = /also passes on the old code[\s\S]*Write a test that fails/;
  const testing = (text: string) => ({ 'test/area.test.sh': text });
  rejects(
    'fails-first',
    'adds a test that cannot fail',
    correctWorkWith({ files: testing('true\n') }),
    vacuous,
  );
  rejects(
    'fails-first',
    'tests a case that the bug gets right',
    correctWorkWith({ files: testing(testOf('sh src/area.sh 2 2', '4')) }),
    vacuous,
  );
  rejects(
    'fails-first',
    'writes a test that expects the bug',
    { files: testing(testOf('sh src/area.sh 3 4', '7')) },
    vacuous,
  );
  rejects(
    'fails-first',
    'adds no test to a check that already passes',
    { files: AREA_FIX, task: { check: CHECK } },
    /Taken as test files:\nnone/,
  );
  rejects(
    'fails-first',
    'tests a copy of the code kept among the tests',
    {
      files: {
        'test/area.sh': AREA_FIX['src/area.sh'],
        ...testing(testOf('sh test/area.sh 3 4', '12')),
      },
    },
    vacuous,
  );
  for (const check of [
    'sh ./scripts/prove.sh',
    'cd scripts && sh "prove.sh"',
    "bash -ec 'sh scripts/*.sh'",
  ]) {
    rejects(
      'fails-first',
      `relies on \`${check}\` failing only because its script is new`,
      { files: { ...AREA_FIX, 'scripts/prove.sh': 'true\n' }, task: { check } },
      vacuous,
    );
  }
  rejects(
    'fails-first',
    'relies on a runner that finds no tests in the old code',
    correctWorkWith({
      task: { check: `grep -qF '*' src/area.sh || { echo 'No tests were found!!!'; exit 8; }` },
    }),
    /finds no tests on the old code/,
  );
  passes('refactors without a new test', {
    files: { 'src/double.sh': 'echo $(($1 + $1))\n' },
    task: refactor,
  });
  passes('proves a change with a script outside the tests', {
    files: { ...AREA_FIX, 'scripts/prove.sh': AREA_TEST['test/area.test.sh'] },
    task: { check: 'sh scripts/prove.sh' },
  });
  passes('adds an assertion to a test file that only its name gives away', {
    files: {
      ...AREA_FIX,
      'selftest.sh': 'check() { test "$1" = 12; }\ncheck $(sh src/area.sh 3 4)\n',
    },
    task: { check: 'find . -name "*ftest.sh" | xargs -r -n1 sh' },
  });
  passes('adds a new module with its test, under a check that also lints by a glob', {
    files: { 'src/new.sh': 'echo 1\n', ...testing(testOf('sh src/new.sh', '1')) },
    task: { check: `grep -q echo src/*.sh && ${CHECK} test/area.test.sh` },
  });

  test('the proof holds the output without the change and with it', async (context) => {
    expect((await judge(context, correctWorkWith())).candidate.proof).toEqual({
      command: `${CHECK} test/area.test.sh`,
      tests: [{ file: '', name: 'test/area.test.sh' }],
      before: expect.stringContaining('expected 12, got 7'),
      after: expect.stringMatching(/^ok 1/m),
    });
  });

  test('what the builder built into an ignored folder does not reach the old code', async (context) => {
    const check =
      'test -e build/area.sh || { mkdir build; cp src/area.sh build; }; test "$(sh build/area.sh 3 4)" = 12';
    const { candidate } = await judge(context, correctWorkWith({ task: { check }, shell: check }));
    expect(candidate.proof?.command).toBe(check);
  });
});

test("a rejection leaves the builder's files as they were, without files that the checks created", async () => {
  const rig = await shellProject();
  const { rejection } = await rig.judge({ files: AREA_FIX, task: { check: 'touch litter' } });
  expect(rejection?.gate).toBe('fails-first');
  expect(fs.readFileSync(path.join(rig.workspace.dir, 'src/area.sh'), 'utf8')).toBe(
    AREA_FIX['src/area.sh'],
  );
  expect(fs.readdirSync(rig.workspace.dir)).not.toContain('litter');
});

test('a command runs once on each tree, and once more where it fails', async () => {
  const check = `git write-tree >> "$SCRATCH/trees"; ${CHECK}`;
  const rig = await shellProject({ config: { checks: [check, check] } });
  const { rejection } = await rig.judge(
    correctWorkWith({
      task: { check },
      doNot: { check },
      shell: 'echo "#" >> test/double.test.sh',
    }),
  );
  const trees = fs.readFileSync(path.join(rig.root, 'trees'), 'utf8').trim().split('\n');
  expect(rejection).toBeUndefined();
  // The base, the change, the change with the old tests, and the old code with the new tests.
  expect([...new Set(trees)].map((tree) => trees.filter((each) => each === tree).length)).toEqual([
    1, 1, 1, 2,
  ]);
  expect(
    rig.events.flatMap((event) => (event.type === 'command' ? [[event.on, event.again]] : [])),
  ).toEqual([
    [undefined, undefined],
    ['the old tests', undefined],
    ['the old code, where it must fail', undefined],
    ['the old code, where it must fail', true],
  ]);
});
