import { describe, expect, test } from 'vitest';
import { readDiagnostics } from '../../../src/checks/parsers/index.ts';
import { fill, inFile, longLines, recorded, recordingsIn } from './recordings.ts';

const printed = (name: string) => recorded(`diagnostics/${name}`);
const twice = (name: string) => [name, name];

const TSC = inFile(
  'src/a (1).ts',
  ...twice("TS2322: Type 'string' is not assignable to type 'number'."),
  "TS2322: Type '(a: number) => number' is not assignable to type '(a: string) => void'.",
);
const ESLINT = twice("Unexpected 'debugger' statement no-debugger");
const BIOME = twice(
  'lint/suspicious/noDebugger: This is an unexpected use of the debugger statement.',
);
const UNSORTED = 'I001 [*] Import block is un-sorted or un-formatted';
const RUFF = ['F401 [*] `os` imported but unused', 'F811 Redefinition of unused `f` from line'];
const MYPY = 'Incompatible return value type (got "str", expected "int") [return-value]';
const PYLINT = [
  'C0116: Missing function or method docstring (missing-function-docstring)',
  'C0321: More than one statement on a single line (multiple-statements)',
] as const;
const GO_VET = inFile('till.go', 'unreachable code');
const COMPILE_ERROR = inFile('', '(compile error)');

const OUTPUTS = {
  tsc: TSC,
  'tsc-pretty': TSC,
  'tsc-syntax': [...inFile('src/z.ts', 'TS1109: Expression expected.'), ...COMPILE_ERROR],
  eslint: inFile('js/a.js', ...ESLINT),
  'eslint-warnings': inFile(
    'js/a.js',
    "'unused' is assigned a value but never used no-unused-vars",
  ),
  standard: inFile(
    'js/a.js',
    "'unused' is assigned a value but never used. (no-unused-vars)",
    ...twice("Unexpected 'debugger' statement. (no-debugger)"),
  ),
  xo: inFile('a.js', 'Unexpected debugger statement. no-debugger'),
  biome: inFile('js/a.js', ...BIOME, 'format: Formatter would have printed the following content:'),
  'biome-warnings': inFile(
    'js/a.js',
    'lint/correctness/noUnusedVariables: This variable unused is unused.',
  ),
  oxlint: inFile('js/a.js', ...twice('eslint(no-debugger): `debugger` statement is not allowed')),
  'oxlint-warnings': inFile(
    'js/a.js',
    "eslint(no-unused-vars): Variable 'unused' is declared but never used. Unused variables should start with a '_'.",
  ),
  prettier: inFile('js/a.js', 'is not formatted'),
  ruff: inFile('a.py', UNSORTED, ...RUFF),
  'ruff-concise': inFile('a.py', UNSORTED, `${RUFF[0]}`, `${RUFF[1]}: \`f\` redefined here`),
  'ruff-format': inFile('a.py', 'unformatted: File would be reformatted'),
  'ruff-0.6': inFile('a.py', ...RUFF),
  'ruff-0.6-format': inFile('a.py', 'is not formatted'),
  black: inFile('a.py', 'is not formatted'),
  mypy: inFile('a.py', MYPY, 'Name "f" already defined on line [no-redef]', MYPY),
  pyright: inFile(
    'a.py',
    'Function declaration "f" is obscured by a declaration of the same name (reportRedeclaration)',
    ...twice(`Type "Literal['x']" is not assignable to return type "int"`),
  ),
  flake8: inFile(
    'a.py',
    "F401 'os' imported but unused",
    "F811 redefinition of unused 'f' from line",
  ),
  pylint: inFile(
    'a.py',
    'C0114: Missing module docstring (missing-module-docstring)',
    ...PYLINT,
    PYLINT[0],
    'E0102: function already defined line (function-redefined)',
    PYLINT[1],
    'W0611: Unused import os (unused-import)',
  ),
  'go-vet': GO_VET,
  'go-vet-compile': [...inFile('b/b.go', 'undeclared name: y'), ...GO_VET, ...COMPILE_ERROR],
  'golangci-lint': inFile(
    'till.go',
    'Error return value of `os.Remove` is not checked (errcheck)',
    'unreachable: unreachable code (govet)',
  ),
  rubocop: inFile(
    'a.rb',
    'W: Lint/UselessAssignment: Useless assignment to variable - x.',
    'C: [Correctable] Style/FrozenStringLiteralComment: Missing frozen string literal comment.',
    "C: [Correctable] Style/StringLiterals: Prefer single-quoted strings when you don't need string interpolation or special symbols.",
  ),
  clippy: [
    ...inFile('src/lib.rs', 'unused variable: `x`', 'unneeded `return` statement'),
    ...COMPILE_ERROR,
  ],
  'pnpm-lint': [
    ...inFile('a/js/a.js', ...ESLINT),
    ...inFile('a/js/b.js', ...ESLINT),
    ...inFile('b/js/a.js', ...BIOME),
  ],
};

test.for(Object.entries(OUTPUTS))('%s gives each diagnostic, on whatever line', ([name, found]) => {
  expect(readDiagnostics(printed(name))).toEqual(found);
  expect(readDiagnostics(printed(name).replace(/(?<=:|\w\(|line )\d+\b/g, '$&7'))).toEqual(found);
  expect(readDiagnostics(printed(name).replace(/\n+/g, '\r\n'))).toEqual(found);
});

test.for([
  [
    'make gave up after it',
    `${printed('go-vet')}make: *** [Makefile:2: lint] Error 2\n`,
    '(run aborted)',
  ],
  [
    'golangci-lint may have dropped repeats',
    `${'a.go:1:1: no (x)\n'.repeat(3)}3 issues:\n`,
    '(list capped)',
  ],
])('a list is marked if %s', ([, output = '', name]) => {
  expect(readDiagnostics(output).at(-1)).toEqual({ file: '', name });
});

describe('nothing is read', () => {
  test.for([
    'biome-truncated',
    'black-syntax',
    'mypy-syntax',
    'prettier-syntax',
    'crash-assert',
    'crash-gcc',
    'crash-node',
    'crash-ruby',
  ])('from an output that holds %s', (name) => {
    expect(readDiagnostics(printed('flake8') + printed(name))).toEqual([]);
  });

  test.for(recordingsIn(''))('from the test run %s', (name) => {
    expect(readDiagnostics(recorded(name))).toEqual([]);
  });

  test.for([
    ['tsc-pretty', 'Found 3', 'Found 4'],
    ['eslint', '(2 errors', '(3 errors'],
    ['xo', '1 error', '2 errors'],
    ['oxlint', 'and 2 errors', 'and 3 errors'],
    ['black', '1 file would', '2 files would'],
    ['pyright', '3 errors', '4 errors'],
    ['golangci-lint', '2 issues', '3 issues'],
    ['rubocop', '3 offenses', '4 offenses'],
  ] as const)('when %s counts more than it lists', ([name, count, higher]) => {
    expect(readDiagnostics(printed(name).replace(count, higher))).toEqual([]);
  });

  test.for([
    'a.py:3: DeprecationWarning: old\nsomething broke\n',
    'test.c:12: expected 3, got 2\n',
    'till.lua:12: got 2\n3 tests, 1 failure\n',
    '12:30:45: started\nlocalhost:5432: refused\n',
    `${printed('oxlint-warnings')}something broke\n`,
  ])('from %j', (output) => {
    expect(readDiagnostics(output)).toEqual([]);
  });
});

test('8 MB of very long lines that only begin like diagnostics give none', () => {
  const starts = ['', '  ', 'a.ts', 'a.ts:', '  × ', 'error: ', 'Found ', '    at '];
  const lines = longLines(starts, [' ', '1', '1 ', 'a', 'a ', 'a.', '(1,', ':1', '━', ' A ']);
  expect(readDiagnostics(lines.join('\n'))).toEqual([]);
});

test('a very long message is read whole', () => {
  const lines = longLines(['a.ts:1:1: E '], [' ', 'a', '.a', 'line ', 'test ', '(1', '(a']);
  expect(readDiagnostics(lines.join('\n'))).toHaveLength(lines.length);
  expect(readDiagnostics(fill('a.ts:1:1: E\n', 120_000))).toHaveLength(10_000);
});
