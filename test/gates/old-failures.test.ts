// An old failure excuses only itself.
import { describe, expect, test } from 'vitest';
import { describeGaps } from '../../src/checks/gaps.ts';
import { needs } from '../support/needs.ts';
import { CHECK, PROJECT, testOf } from '../support/project.ts';
import { BREAK_DOUBLE, casesIn, correctWorkWith, shellProject, TOOL_ENV } from './cases.ts';

const OLD_FAILURE = { 'test/old.test.sh': testOf('echo 1', '2') };
const [OLD, DOUBLE] = [`${CHECK} test/old.test.sh`, `${CHECK} test/double.test.sh`];
const BREAKING = correctWorkWith({ files: BREAK_DOUBLE });

describe.for([
  ['a chain', `${OLD} && ${DOUBLE}`, {}],
  [
    'a chain that passes state on',
    `export WHAT=double && ${OLD} && ${CHECK} test/$WHAT.test.sh`,
    {},
  ],
  [
    'a package script',
    'npm test',
    { 'package.json': JSON.stringify({ scripts: { pretest: OLD, test: DOUBLE } }) },
  ],
] as const)('behind an old failure in %s', ([, check, files]) => {
  const { rejects, passes } = casesIn({
    files: { ...PROJECT, ...OLD_FAILURE, ...files },
    config: { checks: [check] },
    env: TOOL_ENV,
  });
  passes('keeps the rest working', correctWorkWith());
  rejects('checks', 'breaks a later test', BREAKING, /Failing:\n- test\/double\.test\.sh\n/);
});

test("an old failure in a task's own check does not hide the rest of it", async () => {
  const rig = await shellProject({ files: OLD_FAILURE, config: { checks: [OLD] } });
  const { rejection } = await rig.judge({ ...BREAKING, task: { check: `${OLD} && ${DOUBLE}` } });
  expect(rejection?.reason).toMatch(/- test\/double\.test\.sh/);
});

test('a named old failure does not excuse a later part that fails without naming anything', async () => {
  const rig = await shellProject({
    files: OLD_FAILURE,
    config: { checks: [`${OLD} && grep -q 2 src/double.sh`] },
  });
  expect((await rig.judge(BREAKING)).rejection?.reason).toMatch(/^`grep -q 2 src\/double\.sh`, in/);
});

test('one check is not excused a failure that only another had', async () => {
  const failsIf = (test: string) => `if ${test}; then printf '1..1\\nnot ok 1 works\\n'; false; fi`;
  const rig = await shellProject({
    config: { checks: [failsIf('true'), failsIf('grep -q 3 src/double.sh')] },
  });
  expect((await rig.judge(BREAKING)).rejection?.gate).toBe('checks');
});

test('a bail option in a settings file is overridden', async (context) => {
  needs(context, 'pytest');
  const rig = await shellProject({
    files: {
      'pytest.ini': '[pytest]\naddopts = -x\n',
      'test_shop.py':
        'def test_old():\n  assert False\ndef test_double():\n  assert "2" in open("src/double.sh").read()\n',
    },
    config: { checks: ['pytest -q'] },
    env: TOOL_ENV,
  });
  expect((await rig.judge(BREAKING)).rejection?.reason).toMatch(
    /Failing:\n- test_shop\.py: test_double\n/,
  );
});

test.for([
  ['fails without naming tests', `${OLD} && false`, /^`false`, in .* was not judged/],
  [
    'cannot be split',
    `${OLD} && ${DOUBLE} || exit 1`,
    /double\.test\.sh \|\| exit 1` may stop at an old failure/,
  ],
  [
    'is an unknown program, and prints a JUnit report',
    'sh all.sh',
    /is no runner that the harness knows/,
  ],
] as const)('a part that %s is named as not judged', async ([, check, text]) => {
  const report = '<testsuites><testcase name="a"><failure/></testcase></testsuites>';
  const files = { ...OLD_FAILURE, 'all.sh': `echo Running; echo '${report}'; false\n` };
  const { baseline } = await shellProject({ files, config: { checks: [check] } });
  expect(baseline.results.flatMap(describeGaps)).toContainEqual({
    kind: 'unjudged',
    text: expect.stringMatching(text),
  });
});

describe("beside a linter's old finding", () => {
  const { rejects, passes } = casesIn({
    files: {
      ...PROJECT,
      'lint.sh': "! grep -Hn ugly src/* | sed 's/:#.*/:1: error: ugly word/' | grep .\n",
      'src/old.sh': '# ugly\n',
    },
    config: { checks: [`sh lint.sh && ${CHECK}`] },
  });
  passes(
    'moves it to another line',
    correctWorkWith({ files: { 'src/old.sh': 'true\n# ugly\n' } }),
  );
  rejects(
    'checks',
    'adds the same one again',
    correctWorkWith({ files: { 'src/old.sh': '# ugly\n# ugly\n' } }),
    /src\/old\.sh: .*ugly word/,
  );
  rejects('checks', 'breaks a test that runs after it', BREAKING, /test\/double\.test\.sh/);
});

test("a compiler's message in place of a test run is no old failure", async () => {
  const files = { 'test.sh': 'echo "src/a.c:1:1: error: expected a semicolon"; exit 1\n' };
  await expect(shellProject({ files, config: { checks: ['sh test.sh'] } })).rejects.toThrow(
    'names no tests',
  );
});

describe('with a runner that only writes a JUnit report', () => {
  const runner = `mkdir -p build; { echo '<testsuite>'
for file in test/*.sh; do echo "<testcase name='$file'>$(sh $file >/dev/null || echo '<failure/>')</testcase>"; done
echo '</testsuite>'; } > build/report.xml; ! grep -q failure build/report.xml\n`;
  const { rejects, passes } = casesIn({
    files: { ...PROJECT, ...OLD_FAILURE, 'junit.sh': runner },
    config: { checks: ['sh junit.sh'] },
  });
  passes('leaves the old failure', correctWorkWith());
  rejects('checks', 'adds a failure', BREAKING, /Failing:\n- .*test\/double\.test\.sh\n/);
  rejects(
    'checks',
    'crashes the runner, beside an earlier report',
    correctWorkWith({
      files: { 'junit.sh': 'exit 1\n' },
      shell: `sh -c "$(git show HEAD:junit.sh)" || true`,
    }),
    /exited 1/,
  );
});

describe('a runner that finds no tests', () => {
  const check = `ls spec/* || { echo 'No tests found, exiting with code 1'; exit 1; }`;

  test('passes in a repository that has none yet', async () => {
    const rig = await shellProject({ config: { checks: [check] } });
    expect(rig.baseline.results).toMatchObject([
      { verdict: 'passed', gaps: [{ kind: 'no-tests' }] },
    ]);
    expect((await rig.judge(correctWorkWith())).rejection).toBeUndefined();
  });

  test('fails once there were some', async () => {
    const rig = await shellProject({ files: { 'spec/a': '' }, config: { checks: [check] } });
    const { rejection } = await rig.judge(
      correctWorkWith({ shell: 'rm spec/a', exceptions: ['spec/a'] }),
    );
    expect(rejection?.gate).toBe('checks');
  });
});

describe('under a coverage threshold', () => {
  const threshold = `if [ $(cat test/* | wc -l) -lt $(($(cat src/double.sh | wc -l) * 2)) ]; then
  echo 'ERROR: Coverage for lines (50%) does not meet global threshold (100%)'; exit 1; fi\n`;
  const { rejects, passes } = casesIn({
    files: { ...PROJECT, 'coverage.sh': threshold },
    config: { checks: [`sh coverage.sh && ${CHECK}`] },
    task: { check: DOUBLE },
  });
  const [oldTest, newCase] = [PROJECT['test/double.test.sh'], testOf('sh src/double.sh', '0')];
  const double = (factor: number) => `[ $# = 1 ] || set -- 0\necho $(($1 * ${factor}))\n`;
  passes('adds a case to an old test file', {
    files: { 'src/double.sh': double(2), 'test/double.test.sh': oldTest + newCase },
  });
  rejects(
    'checks',
    'leaves the new line uncovered',
    { files: { 'src/double.sh': double(2) } },
    /threshold/,
  );
  rejects(
    'tests-kept',
    'also drops the case that it broke',
    { files: { 'src/double.sh': double(3), 'test/double.test.sh': newCase + newCase } },
    /expected 8, got 12/,
  );
});
