import { describe, expect, test } from 'vitest';
import { oldFailures } from '../../src/checks/old-failures.ts';
import { UsageError } from '../../src/errors.ts';
import { CHECK, PROJECT, testOf } from '../support/project.ts';
import { AREA_FIX, BREAK_DOUBLE, casesIn, correctWorkWith, shellProject } from './cases.ts';

const HALF = 'test/half.test.sh';
const OLD_FAILURE = { [HALF]: testOf('sh src/half.sh 8', '4') };
/** Fails on its nth run only. */
const failingOnRun = (nth: number) =>
  `echo >> "$SCRATCH/runs"; test $(wc -l < "$SCRATCH/runs") -ne ${nth}`;

describe('beside a test that already fails', () => {
  const { rejects, passes } = casesIn({
    files: { ...PROJECT, ...OLD_FAILURE },
    task: { check: CHECK },
  });
  passes('turns a new test green', correctWorkWith());
  passes('fixes the old failure', { files: { 'src/half.sh': 'echo $(($1 / 2))\n' } });
  passes(
    'has a task check that also runs the old failure',
    correctWorkWith({ task: { check: `${CHECK} ${HALF} test/area.test.sh` } }),
  );
  rejects(
    'checks',
    'breaks another test',
    correctWorkWith({ files: BREAK_DOUBLE }),
    /Failing:\n- test\/double\.test\.sh\nOutput/,
  );
  rejects(
    'checks',
    'makes the runner crash',
    correctWorkWith({ files: { 'run-tests.sh': 'exit 1\n' } }),
    /exited 1/,
  );
  rejects(
    'fails-first',
    'offers the old failure as proof',
    { files: AREA_FIX },
    /no named test goes from failing to passing/,
  );
  rejects(
    'fails-first',
    'makes the old test expect the bug',
    { files: { ...AREA_FIX, [HALF]: 'true\n' } },
    /proves nothing/,
  );
  rejects(
    'fails-first',
    'deletes the old failure, even with an exception',
    { files: AREA_FIX, shell: `rm ${HALF}`, exceptions: [HALF] },
    /proves nothing/,
  );
  rejects(
    'fails-first',
    'makes the runner skip the old failure',
    { files: { 'run-tests.sh': `set -- test/double.test.sh\n${PROJECT['run-tests.sh']}` } },
    /no named test/,
  );
});

describe('beside a node:test failure with a common name', () => {
  const tests = (...results: boolean[]) =>
    results
      .map((ok) => `require('node:test')('works', () => require('node:assert').ok(${ok}));\n`)
      .join('');
  const { rejects } = casesIn({
    files: { 'test/a.test.js': tests(false) },
    config: { checks: ['node --test'] },
    task: { kind: 'chore', check: 'node --test' },
  });
  rejects(
    'checks',
    'fixes it but fails a test of the same name in another file',
    { files: { 'test/a.test.js': tests(true), 'test/b.test.js': tests(false) } },
    /- test\/b\.test\.js: works/,
  );
  rejects(
    'checks',
    'fails a second test of that name in the same file',
    { files: { 'test/a.test.js': tests(false, false) } },
    /- test\/a\.test\.js: works/,
  );
});

test('an old failure counts once however many checks run it, and no longer once a task has fixed it', async () => {
  const { baseline } = await shellProject({
    files: OLD_FAILURE,
    config: { checks: [CHECK, `${CHECK} ${HALF}`] },
  });
  const tests = [{ file: '', name: HALF }];
  expect(baseline.results.map(({ verdict }) => verdict)).toEqual(['old', 'old']);
  expect(oldFailures(baseline)).toEqual(tests);
  const mended = {
    id: 'T1',
    title: '',
    summary: '',
    exceptions: [],
    proof: { command: CHECK, tests, file: '' },
  };
  expect(oldFailures(baseline, [mended])).toEqual([]);
});

test.for([
  ['cannot start', { checks: ['no-such-runner'] }, /cannot start[\s\S]*no-such-runner/],
  [
    'cannot start, even if known to fail',
    { checks: ['./run-tests.sh'], knownFailing: ['./run-tests.sh'] },
    /cannot start/,
  ],
  ['fails and names no tests', { checks: ['echo untidy; false'] }, /knownFailing[\s\S]*untidy/],
  [
    'times out',
    { checks: ['sleep 30'], limits: { commandSeconds: 0.1 } },
    /Raise limits\.commandSeconds/,
  ],
] as const)('the baseline refuses a check that %s', async ([, config, reason]) => {
  const error = await shellProject({ config }).catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(String(error)).toMatch(reason);
});

test('a check in knownFailing is not judged, while the others are', async () => {
  const rig = await shellProject({
    config: { checks: ['false', CHECK], knownFailing: ['false'] },
  });
  expect(rig.baseline.results.map(({ verdict }) => verdict)).toEqual(['unjudged', 'passed']);
  expect((await rig.judge(correctWorkWith())).rejection).toBeUndefined();
  expect((await rig.judge(correctWorkWith({ files: BREAK_DOUBLE }))).rejection?.gate).toBe(
    'checks',
  );
});

test('files that the checks create are not part of a change', async () => {
  const rig = await shellProject({ config: { checks: ['echo $$ > report.xml'] } });
  const { candidate } = await rig.judge(correctWorkWith({ shell: 'echo again > report.xml' }));
  expect(candidate.change.files.map(({ path }) => path)).toEqual([
    'src/area.sh',
    'test/area.test.sh',
  ]);
});

describe('a check that fails and then passes', () => {
  test('does not stop the baseline', async () => {
    const { baseline } = await shellProject({ config: { checks: [failingOnRun(1)] } });
    expect(baseline.results).toMatchObject([{ verdict: 'flaky' }]);
  });

  test('is reported, and not blamed on the builder', async () => {
    const rig = await shellProject({ config: { checks: [failingOnRun(2)] } });
    expect((await rig.judge(correctWorkWith())).rejection).toBeUndefined();
    expect(rig.events).toContainEqual(
      expect.objectContaining({ command: failingOnRun(2), verdict: 'flaky' }),
    );
  });

  test('is no proof', async () => {
    const rig = await shellProject();
    const { rejection } = await rig.judge(
      correctWorkWith({ files: { 'test/area.test.sh': failingOnRun(3) } }),
    );
    expect(rejection).toEqual({
      gate: 'fails-first',
      reason: expect.stringContaining('Make the test deterministic'),
    });
  });
});
