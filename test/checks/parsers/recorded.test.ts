import { describe, expect, test } from 'vitest';
import { isCutShort, readFailures, stopsOtherTests } from '../../../src/checks/parsers/index.ts';
import { fill, inFile, longLines, recorded, recordingsIn } from './recordings.ts';

const TWINS = ['math > deep > twin', 'math > deep > twin'];
const NODE = [
  ...inFile(
    'test/a.test.mjs',
    ...TWINS,
    'has # hash (1ms)',
    'setup > waits',
    'setup',
    'teardown > old',
    'teardown',
  ),
  ...inFile('test/a.test.mjs', 'parent > child', 'throws too > child', 'throws too', 'slow'),
  ...inFile('test/b.test.mjs', 'test/b.test.mjs'),
];
const NODE_HOOK = [
  ...inFile('hook.test.mjs', 'old', 'hook.test.mjs'),
  ...inFile('late.test.mjs', 'old'),
];
const NODE_LATE = inFile('late.test.mjs', 'leaks (unhandled error)');
const VITEST = [
  ...inFile('a.test.js', 'setup', 'teardown'),
  ...inFile('b.test.js', '(file failed)'),
  ...inFile('a.test.js', ...TWINS, 'teardown > old', 'twice > errs'),
  ...inFile('c.test.js', '(unhandled error)'),
];
const PYTEST = [
  ...inFile(
    'tests/test_a.py',
    'TestMath > test_divides',
    'test_text[a - b]',
    'test_text[c::d]]',
    'test_teardown',
  ),
  ...inFile('tests/test_a.py', 'test_strict', 'test_sub > [part] (i=1)', 'Unit > test_sub > (i=1)'),
  ...inFile('tests/test_b.py', '(file failed)'),
  ...inFile('tests/test_a.py', 'test_teardown (error)', 'test_fixture (error)'),
];
const GO = inFile(
  'example.com/m/a',
  'TestPlain',
  'TestTable > one_two > deep',
  'TestOwn',
  'TestOwn > sub',
  'TestGlued',
);
const CARGO = inFile('src/lib.rs (my_sums)', 'tests > breaks', 'tests > calm');
const WORKSPACES = [
  ...inFile('packages/a/x.test.js', 'breaks'),
  ...inFile('packages/b/x.test.js', 'breaks'),
];
const MOCHA = inFile(
  '',
  'top',
  'math > deep: > twin',
  'math > deep: > twin',
  'setup > "before all" hook: no',
  'each > "before each" hook: opens for "waits"',
  'teardown > "after all" hook: no',
);
const AVA_REJECTS = inFile('', 'rejects');
const MAVEN = inFile('', 'till.MathTest > raises', 'till.MathTest > divides');

const RUNS = {
  'node-20': NODE,
  'node-22-spec': NODE,
  'node-24': NODE,
  'node-20-late': [...NODE_HOOK, ...NODE_LATE],
  'node-24-late': [...NODE_LATE, ...inFile('', '(line coverage)'), ...NODE_HOOK],
  tape: inFile(
    '',
    'math > should be strictly equal',
    'math > should be strictly equal',
    'plans > plan != count',
  ),
  tap: inFile('', 'tap.js > math > deep > twin', 'tap.js > plans > test count(1) != plan(2)'),
  bats: inFile('', 'breaks'),
  'vitest-4': VITEST,
  'vitest-3-coverage': [...VITEST, ...inFile('', '(lines coverage, global)')],
  jest: [
    ...inFile('a.test.js', '(file failed)'),
    ...inFile('b.test.js', '(file failed)'),
    ...inFile('', '(Coverage for lines does not meet "global" threshold)'),
    ...inFile('a.test.js', ...TWINS, 'setup > waits', 'teardown > old'),
  ],
  'jest-29-verbose': inFile('a.test.js', ...TWINS, 'setup > waits', 'twice > errs'),
  pytest: PYTEST,
  'pytest-q': PYTEST,
  'pytest-v': PYTEST,
  'pytest-coverage': [
    ...inFile('', '(coverage)'),
    ...inFile('tests/test_a.py', 'TestMath > test_divides'),
  ],
  go: [...GO, ...inFile('example.com/m/b', '(build failed)')],
  'go-v': [...GO, ...inFile('example.com/m/b', '(build failed)')],
  'go-local': GO,
  'go-panic': [...GO, ...inFile('example.com/m/c', 'TestC', '(panic)')],
  'go-untested': [...GO, ...inFile('example.com/m/e', '(build failed)')],
  cargo: CARGO,
  'cargo-all': [
    ...CARGO,
    ...inFile('tests/api.rs (api)', 'breaks'),
    ...inFile('src/lib.rs (my_sums)', 'add (doc test)', 'add (doc test)'),
  ],
  'cargo-q': [
    ...inFile('--lib', 'tests > breaks', 'tests > calm'),
    ...inFile('--test api', 'breaks'),
    ...inFile('src/lib.rs', 'add (doc test)', 'add (doc test)'),
  ],
  'tap-21': inFile('', 'test/b.js > math > should be equal'),
  mocha: MOCHA,
  'mocha-6-dot': MOCHA,
  'mocha-3': MOCHA.map(({ file, name }) => ({ file, name: name.replaceAll(' > ', ' ') })),
  'mocha-late': inFile('', 'leaks (run aborted)'),
  ava: [...AVA_REJECTS, ...inFile('test/a.js', 'divides')],
  'ava-3': [...inFile('test.js', 'divides'), ...AVA_REJECTS],
  'ava-exit': [...inFile('x/exit.js', '(file failed)', '(run aborted)', 'red'), ...AVA_REJECTS],
  'ava-hook': [
    ...inFile('x/hook.js', '(run aborted)'),
    ...AVA_REJECTS,
    ...inFile('x/hook.js', 'before hook'),
  ],
  'ava-load': [...inFile('x/load.js', '(unhandled error)', '(file failed)'), ...AVA_REJECTS],
  bun: [
    ...inFile('a.test.js', 'math > divides [1ms]', 'setup > (hook failed)', 'slow'),
    ...inFile('b.test.js', '(unhandled error)'),
  ],
  'bun-long': inFile('c.test.js', 'red'),
  unittest: inFile(
    '',
    'test_a.Math > test_raises',
    'test_a.Setup > setUpClass',
    'test_b > (file failed)',
    'test_a.Math > test_divides',
    'test_a.Math > test_sub [part] (i=1)',
    'test_a.Math > test_sub [part] (i=2)',
    'test_a.Math > test_lucky',
  ),
  'unittest-v': inFile('', 'test_a.Math > test_divides'),
  django: inFile('', 'test_till.Till > test_red'),
  rspec: inFile(
    'spec/a_spec.rb',
    'math divides # twice',
    'math loops',
    'math loops',
    'math one',
    'math one is expected to eq 2',
  ),
  'rspec-hook': [...inFile('', '(after(:context) hook)'), ...inFile('hook/c_spec.rb', 'db is red')],
  'test-unit': inFile(
    '',
    'TestMath > test: rounds (half) up',
    'TestMath > test_divides',
    'TestMath > test_raises',
  ),
  minitest: inFile('', 'MathTest > test_raises', 'MathTest > test_divides', 'till > adds [up]'),
  ctest: inFile('', 'red', 'two (words)', 'unbuilt'),
  'ctest-4': inFile('', 'red'),
  'maven-ignore': inFile(
    '',
    'till.MathTest > raises',
    'till.MathTest > flaky',
    'till.MathTest > divides',
    'SetupTest',
  ),
  'maven-rerun': MAVEN,
  phpunit: inFile(
    '',
    'MathTest > testRaises',
    'MathTest > testDivides',
    'MathTest > testRows with data set #0',
    'MathTest > testRows with data set "big (one)"',
  ),
  'phpunit-stop': inFile('', 'MathTest > testDivides', '(run aborted)'),
  'pnpm-mocha-ava': [
    ...inFile('', 'a > math > divides', 'b > rejects'),
    ...inFile('b/test/a.js', 'divides'),
  ],
  'npm-workspaces': WORKSPACES,
  pnpm: WORKSPACES,
  turbo: [
    ...inFile('packages/a/x.test.js', 'a > breaks'),
    ...inFile('packages/b/x.test.js', 'b > breaks'),
  ],
};

describe('a whole run', () => {
  test.for(Object.entries(RUNS))('%s gives each failure once', ([name, failures]) => {
    expect(readFailures(recorded(name))).toEqual(failures);
    expect(readFailures(recorded(name).replaceAll('\n', '\r\n'))).toEqual(failures);
    expect(readFailures(recorded(name).replace(/\n+/g, '\n'))).toEqual(failures);
  });

  test('gives the same failures when its output is joined to that of any run, itself included', () => {
    const sorted = (failures: object[]) =>
      failures.map((failure) => JSON.stringify(failure)).sort();
    const runs = Object.entries(RUNS).filter(([name]) => name !== 'npm-workspaces');
    for (const [first, firstFailures] of runs) {
      for (const [second, secondFailures] of runs) {
        // After a cargo run, bun's `error:` lines pass for a compiler's, and nothing is read.
        if (first.startsWith('cargo') && second.startsWith('bun')) continue;
        const failures = readFailures(recorded(first) + recorded(second));
        expect
          .soft(sorted(failures), `${first}; ${second}`)
          .toEqual(sorted([...firstFailures, ...secondFailures]));
      }
    }
  });

  test('shows which failures kept other tests from running', () => {
    const names = Object.values(RUNS).flatMap((failures) =>
      failures.filter(stopsOtherTests).map(({ name }) => name),
    );
    expect(new Set(names)).toEqual(
      new Set([
        '(panic)',
        'setup > "before all" hook: no',
        'setup "before all" hook: no',
        'each > "before each" hook: opens for "waits"',
        'each "before each" hook: opens for "waits"',
        'leaks (run aborted)',
        '(run aborted)',
        'setup > (hook failed)',
      ]),
    );
  });

  test('of Maven gives the same names in the format of surefire 3', () => {
    const output = recorded('maven-ignore')
      .replaceAll('! - in ', '! -- in ')
      .replace(/(\w+)\((till\.MathTest)\) {2}Time/g, '$2.$1 -- Time');
    expect(output).toContain('till.MathTest.raises -- Time elapsed');
    expect(readFailures(output)).toEqual(RUNS['maven-ignore']);
  });

  test.for([
    ['between bars', '|web|'],
    ['between spaces, where it was coloured', ' web '],
  ])("of vitest reads a project's name %s", ([, label]) => {
    const output = recorded('vitest-4').replaceAll(' FAIL  ', ` FAIL  ${label} `);
    expect(readFailures(output)).toContainEqual({ file: 'a.test.js', name: 'web > twice > errs' });
  });

  test('gets its package folder added to file paths that are relative to the package', () => {
    const output = `${recorded('jest-29-verbose')}npm error location packages/web\n`;
    expect(readFailures(output)[0]).toEqual({
      file: 'packages/web/a.test.js',
      name: 'math > deep > twin',
    });
  });

  test.for([
    ['1..3\nnot ok 1 a\nBail out! no database\n', ['a', '(bail out)']],
    ['1..3\nnot ok 1 a\nok 2 b\n', ['a', '(plan mismatch)']],
    ['TAP version 13\nnot ok 1 - a # time=3ms {\n    not ok 1 - b\n    1..1\n}\n1..1\n', ['a > b']],
  ] as const)('reads the TAP %j', ([output, names]) => {
    expect(readFailures(output)).toEqual(inFile('', ...names));
  });
});

describe('no names are read', () => {
  const withWholeRun = (output: string) => readFailures(`${recorded('bats')}${output}`);

  test.for([
    'ava-bail',
    'bun-bail',
    'ctest-stop',
    'maven-compile',
    'maven-skipped',
    'rspec-load',
    'cargo-compile',
    'cargo-crash',
    'go-exit',
    'jest-ambiguous',
    'jest-bail',
    'pytest-interrupted',
    'pytest-x',
    'vitest-bail',
  ])('from an output that holds %s', (name) => {
    expect(withWholeRun(recorded(name))).toEqual([]);
    expect(isCutShort(recorded(name))).toBe(true);
  });

  test.for([
    ['node-20', '1..11'],
    ['node-24', 'ℹ tests'],
    ['node-24', 'test at test/b'],
    ['tape', '1..6'],
    ['vitest-4', ' Test Files'],
    ['jest', 'Test Suites:'],
    ['pytest-q', '8 failed'],
    ['go-v', 'FAIL\t'],
    ['cargo', 'test result'],
    ['mocha', '  6) teardown'],
    ['ava', '  2 tests failed'],
    ['bun', ' 4 fail'],
    ['unittest', 'Ran 7'],
    ['rspec', 'Finished in'],
    ['rspec', 'rspec ./spec/a_spec.rb:6'],
    ['minitest', '5 runs'],
    ['test-unit', '6 tests'],
    ['ctest', '25% tests'],
    ['maven-ignore', '[INFO] Building b'],
    ['phpunit', 'ERRORS!'],
  ] as const)('when %s ends before %j', ([name, end]) => {
    const output = recorded(name);
    expect(withWholeRun(output.slice(0, output.indexOf(end)))).toEqual([]);
  });

  test.for([
    ['node-20', '# fail 9', '# fail 10'],
    ['node-24', 'ℹ fail 9', 'ℹ fail 20'],
    ['tape', '# fail  3', '# fail  4'],
    ['vitest-4', 'Tests  4 failed', 'Tests  6 failed'],
    ['jest', '4 failed', '5 failed'],
    ['pytest', '8 failed', '9 failed'],
    ['cargo', '1 passed; 2 failed', '0 passed; 3 failed'],
    ['mocha', '6 failing', '7 failing'],
    ['ava', '2 tests failed', '3 tests failed'],
    ['bun', ' 4 fail', ' 5 fail'],
    ['unittest', 'errors=3', 'errors=4'],
    ['rspec', '5 failures', '6 failures'],
    ['minitest', '1 errors', '2 errors'],
    ['test-unit', '1 errors', '2 errors'],
    ['ctest', '3 tests failed', '4 tests failed'],
    ['maven-rerun', 'Failures: 1,', 'Failures: 2,'],
    ['phpunit', 'Failures: 3', 'Failures: 4'],
  ] as const)('when %s counts more failures than it names', ([name, count, higher]) => {
    expect(withWholeRun(recorded(name).replace(count, higher))).toEqual([]);
  });

  test.for(recordingsIn('diagnostics/'))('from %s', (name) => {
    expect(readFailures(recorded(name))).toEqual([]);
  });

  test('from missed coverage, if the tests before it crashed', () => {
    const output = recorded('coverage/nyc');
    expect(readFailures(output)).toEqual(inFile('', '(lines coverage, global)'));
    expect(readFailures(output.replace(/.*passing.*/, ''))).toEqual([]);
    expect(readFailures(recorded('diagnostics/crash-node') + output)).toEqual([]);
  });

  test('when a package fails outside its tests', () => {
    expect(
      readFailures(`${recorded('pnpm')}packages/c test$ tsc\npackages/c test: Failed\n`),
    ).toEqual([]);
    expect(
      readFailures(`${recorded('npm-workspaces')}error TS2304\nnpm error location packages/c\n`),
    ).toEqual([]);
  });

  test.for(['', 'make: *** [test] Error 1\n', 'FAILED to connect\n✖ 3 problems\n'])(
    'from %j',
    (output) => {
      expect(readFailures(output)).toEqual([]);
    },
  );
});

describe('8 MB of output', () => {
  test('gives every failure', () => {
    const output = fill(recorded('node-20'));
    expect(readFailures(output)).toHaveLength(
      (output.length / recorded('node-20').length) * NODE.length,
    );
  });

  test('on one line does not hide the failures after it', () => {
    const output = recorded('node-20');
    expect(readFailures(`${fill('a')}\n${output}`)).toEqual(readFailures(output));
  });

  test('in very long lines that only begin like failures gives none', () => {
    const starts = [
      '',
      'not ok 1 ',
      '✖ ',
      'FAIL ',
      ' FAIL  ',
      'FAILED ',
      '   Running ',
      'Jest: ',
      '--- FAIL: ',
      '  × ',
      '    ✔ ',
      '  ✖ ',
      'rspec ',
      '[ERROR] ',
      'Tests run: ',
    ];
    const lines = longLines(starts, [' ', '1', '(', ' - ', '.js (', '=', '⎯', '--- FAIL: ']);
    const output = [
      'TAP version 13',
      ' RUN  v4',
      '= short test summary info =',
      'bun test v1',
      'PHPUnit 9 by Sebastian Bergmann',
      ...lines,
    ];
    expect(readFailures(output.join('\n'))).toEqual([]);
  });
});
