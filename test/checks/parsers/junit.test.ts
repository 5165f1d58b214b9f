import { expect, test } from 'vitest';
import { readJUnit, stopsOtherTests } from '../../../src/checks/parsers/index.ts';
import { inFile, recorded } from './recordings.ts';

const report = (name: string) => recorded(`junit/${name}`, 'xml');

const REPORTS = {
  bun: inFile('d.test.js', 'red'),
  ctest: inFile('', 'red', 'two (words)', 'unbuilt'),
  jest: inFile('', 'math deep a < b'),
  mocha: inFile(
    'test/a.js',
    'Mocha Tests > top',
    'math deep: > twin',
    'math deep: > twin',
    'setup > "before all" hook: no for "waits"',
    'each > "before each" hook: opens for "waits"',
    'teardown > "after all" hook: no for "passes"',
  ),
  node: inFile('n.mjs', 'math > deep > a < b'),
  phpunit: inFile(
    'tests/MathTest.php',
    'MathTest > testDivides',
    'MathTest > testRaises',
    'MathTest > testRisky',
    'MathTest > testRows with data set #0',
    'MathTest > testRows with data set "big (one)"',
  ),
  pytest: inFile('', 'test_a > test_db', 'test_a.TestMath > test_divides'),
  surefire: inFile('', 'till.MathTest > raises', 'till.MathTest > divides'),
  vitest: inFile('a.test.js', 'math > deep > a < b'),
};

test.for(Object.entries(REPORTS))(
  'the report of %s gives each failure once',
  async ([name, failures]) => {
    expect(await readJUnit([report(name)])).toEqual(failures);
  },
);

test('reports are read together, and other files are ignored', async () => {
  const others = ['', 'no XML', '<?xml version="1.0"?><coverage><unclosed>', '<project/>'];
  expect(await readJUnit([report('bun'), ...others, report('jest')])).toEqual([
    ...REPORTS.bun,
    ...REPORTS.jest,
  ]);
});

test('a hook that kept other tests from running shows in a report too', async () => {
  expect((await readJUnit([report('mocha')])).filter(stopsOtherTests)).toHaveLength(2);
});

test.for([
  ['ends early', report('jest').replace('</testsuites>', '')],
  ['counts more failures than it lists', report('jest').replace('errors="0"', 'errors="1"')],
  ['is nested without end', `${'<testsuite>'.repeat(50_000)}${'</testsuite>'.repeat(50_000)}`],
])('no names are read if one report %s', async ([, text = '']) => {
  expect(await readJUnit([report('bun'), text])).toEqual([]);
});

test('entities that a report defines are not expanded', async () => {
  const text =
    '<!DOCTYPE testsuite [<!ENTITY a "long">]><testsuite><testcase name="&a;&amp;lt;"><error/></testcase></testsuite>';
  expect(await readJUnit([text])).toEqual(inFile('', '&a;&lt;'));
});
