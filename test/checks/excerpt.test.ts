import { expect, test } from 'vitest';
import { excerpt, failureMessage } from '../../src/checks/excerpt.ts';
import { recorded } from './parsers/recordings.ts';

const log = (line: string, count = 3000) =>
  Array.from({ length: count }, (_, at) => `${line} ${at}`);
const NOISE = log('[db] Error: connection refused, retrying');

test.for([
  [
    'passing tests',
    [
      ...log('ok 1 - fine'),
      'not ok 2 - adds up',
      '  expected: 12',
      '  actual: 7',
      ...log('ok 3 - fine'),
    ],
    'actual: 7',
  ],
  [
    'errors that tests provoke',
    [...NOISE, 'not ok 2 - adds up', '  7 !== 12', ...NOISE],
    '7 !== 12',
  ],
  [
    'a long test body',
    ['___ adds up ___', ...log('    step()', 80), 'E   assert 7 == 12', ...NOISE],
    'assert 7 == 12',
  ],
  [
    "the test's own log",
    ['--- FAIL: adds up', ...NOISE, '    a_test.go:9: got 7, want 12', ...log('ok  \tpkg')],
    'got 7, want 12',
  ],
  [
    'very long lines',
    [...log('x'.repeat(9000), 50), '● adds up', 'Expected: 12', 'Received: 7', 'y'.repeat(9000)],
    'Received: 7',
  ],
] as const)("a named test's assertion is kept from among %s", ([, lines, assertion]) => {
  const text = excerpt(lines.join('\n'), [{ file: 'a.test.js', name: 'area > adds up' }]);
  expect(text).toContain('Failing:\n- a.test.js: area > adds up');
  expect(text).toContain(assertion);
  expect(text.length).toBeLessThan(4500);
});

test.for(['AssertionError: 7 !== 12', "a.ts(3,1): error TS2304: Cannot find name 'b'."])(
  'without test names, %j is kept from among other errors',
  (line) => {
    expect(excerpt([...NOISE, line, ...NOISE].join('\n'), [])).toContain(line);
  },
);

test('output with no error lines keeps its end, and marks the gap', () => {
  expect(excerpt(log('step').join('\n'), [])).toMatch(/^…\nstep \d+\n[\s\S]*step 2999$/);
});

test.for([
  ['node-20', 'math > deep > twin', /^\s*error: 'no'/],
  ['minitest', 'MathTest > test_raises', /^RuntimeError: no/],
  ['minitest', 'till > adds [up]', /^Expected: 2\s+Actual: 1/],
  ['phpunit', 'MathTest > testRaises', /^Exception: no/],
  ['go', 'TestPlain', /a_test\.go:5: no/],
] as const)('in the output of %s, the failure of %s is its own', ([runner, name, message]) => {
  expect(failureMessage(recorded(runner), { file: '', name })).toMatch(message);
});

test('a failure is not read from a list of failed tests, nor from a name that reads like one', () => {
  const name = 'is expected to open';
  const list = ['✖ closes', `✖ ${name}`, 'failing tests:'];
  const details = ['✖ closes', 'Error: stuck', `✖ ${name}`, 'Error: jammed'];
  expect(failureMessage([...list, ...details].join('\n'), { file: '', name })).toBe(
    'Error: jammed',
  );
});

test('the failure of a check that names no test is its first error, or else its last lines', () => {
  expect(failureMessage([...log('step'), 'Error: jammed', ...log('step')].join('\n'))).toMatch(
    /^Error: jammed/,
  );
  expect(failureMessage(log('step').join('\n'))).toMatch(/^step 2996\n.*step 2999$/s);
});
