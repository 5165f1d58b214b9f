import { expect, test } from 'vitest';
import { excerpt } from '../../src/checks/excerpt.ts';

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
