import { describe, expect, test } from 'vitest';
import { findsNoTests, missesOnlyCoverage } from '../../../src/checks/parsers/index.ts';
import { longLines, recorded, recordingsIn } from './recordings.ts';

const MISTYPED = recordingsIn('no-tests/').filter((name) => name.includes('typo-'));
const EMPTY = recordingsIn('no-tests/').filter((name) => !MISTYPED.includes(name));
const UNCOVERED = recordingsIn('coverage/');
const FAILING = [
  ...recordingsIn(''),
  ...recordingsIn('diagnostics/').filter((name) => name.includes('crash-')),
];
const MISS = 'ERROR: Coverage for lines (90%) does not meet global threshold (100%)\n';
const LONG = longLines(['', '  ', '    at ', '1 '], [' ', '1', '1 ', 'a', 'a ', ':1', '=']).join(
  '\n',
);

describe('no tests yet', () => {
  test.for(EMPTY)('is what %s says', (name) => {
    expect(findsNoTests(recorded(name))).toBe(true);
  });

  test('is not a mistyped path, or any other failure', () => {
    expect([...MISTYPED, ...UNCOVERED].filter((name) => findsNoTests(recorded(name)))).toEqual([]);
    expect(findsNoTests('')).toBe(false);
  });

  test('excuses no other failure in the same output', () => {
    const empty = recorded('no-tests/pytest');
    expect(FAILING.filter((name) => findsNoTests(empty + recorded(name)))).toEqual([]);
    expect(findsNoTests(`${empty}b test$ ./run\nb test: Failed\n`)).toBe(false);
  });

  test('is found among very long lines', () => {
    expect(findsNoTests(`${recorded('no-tests/go')}${LONG.replace(/^ +at /gm, '')}`)).toBe(true);
  });
});

describe('missed coverage', () => {
  test.for(UNCOVERED)('is all that went wrong in %s', (name) => {
    expect(missesOnlyCoverage(recorded(name))).toBe(true);
  });

  test('may be the whole output, or be followed by the package manager', () => {
    expect(missesOnlyCoverage(MISS)).toBe(true);
    expect(
      missesOnlyCoverage(`${MISS}npm error Lifecycle script \`test\` failed with error:\n`),
    ).toBe(true);
  });

  test('must be shown', () => {
    expect(missesOnlyCoverage('')).toBe(false);
    expect(missesOnlyCoverage(recorded('coverage/tap').replaceAll('66.66', '  100'))).toBe(false);
  });

  test('excuses no failed test or crash, before it or after', () => {
    const passing = recorded('coverage/c8');
    const isExcused = (name: string) =>
      missesOnlyCoverage(recorded(name) + passing) || missesOnlyCoverage(passing + recorded(name));
    expect(FAILING.filter(isExcused)).toEqual([]);
  });

  test.for([
    '3 specs, 1 failure\n',
    'Executed 3 of 3 (1 FAILED)\n',
    'TypeError: no\n',
    '  ✔ adds\n',
  ])('does not excuse %j from an unknown runner', (output) => {
    expect(missesOnlyCoverage(output + MISS)).toBe(false);
  });

  test('is found among very long lines', () => {
    expect(missesOnlyCoverage(`${LONG}\n${recorded('coverage/c8')}`)).toBe(true);
  });
});
