import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { changedFunctions } from '../../src/symbols/functions/changed.ts';
import { spliced } from '../../src/symbols/functions/early-exits.ts';
import { functionsIn } from '../../src/symbols/functions/read.ts';
import { TOOL_ENV } from '../gates/cases.ts';
import { folderOf } from '../support/folder.ts';
import { needs } from '../support/needs.ts';

const version = (text?: string) =>
  text === undefined ? undefined : { mode: '100644', blob: '', bytes: text.length, text };

type Edit = [path: string, before: string | undefined, after: string];

const namesChangedBy = async (...edits: Edit[]) =>
  (
    await changedFunctions(
      edits.map(([path, before, after]) => ({
        path,
        before: version(before),
        after: version(after),
      })),
    )
  ).map(({ name, isCallback }) => (isCallback ? `in ${name}` : name));

test.for<[string, string[], ...Edit[]]>([
  [
    'the innermost function',
    ['in sum'],
    ['a.js', 'const sum = (l) => l.map((x) => x);', 'const sum = (l) => l.map((x) => x * 2);'],
  ],
  [
    'a function in which only the indentation changes',
    ['f'],
    ['a.py', 'def f(x):\n  if x:\n    a()\n    b()\n', 'def f(x):\n  if x:\n    a()\n  b()\n'],
  ],
  [
    'a new function, and not its callbacks',
    ['sum'],
    ['a.js', undefined, 'const sum = (l) => l.map((x) => x);'],
  ],
  [
    'nothing for comments, layout and types',
    [],
    [
      'a.ts',
      "function f(x) { return x + 'a' }",
      'function f(x: string): string {\n  // Why.\n  return x! + "a";\n}',
    ],
    ['a.py', 'def f(x):\n    return x\n', 'def f(x):\n    """Why."""\n    return x\n'],
  ],
  [
    'nothing for a move, or a rename and its callers',
    [],
    ['a.js', 'function f() { return 1; }\nfunction g() { f(); }', 'function g() { h(); }'],
    ['b.js', undefined, 'function h() { return 1; }'],
  ],
  [
    'new and newly emptied functions, if that is all',
    ['f', 'g'],
    ['a.js', '', 'exports.f = (item) => {};\non(() => {});'],
    ['a.py', 'def g():\n  a()\ndef old():\n  pass\n', 'def g():\n  pass\ndef old(x):\n  pass\n'],
  ],
  [
    'no empty function beside real work',
    ['g'],
    ['a.js', '', 'function f() {}\nfunction g() { f(); }'],
  ],
  [
    "no inline test of Rust's",
    ['f'],
    ['a.rs', '', 'fn f() -> u8 { 1 }\n#[cfg(test)]\nmod cases { fn g() { f(); } }'],
  ],
  [
    'no example, generated file or entry point',
    ['f'],
    ['examples/a.js', '', 'function a() { go(); }'],
    ['b.js', '', '// @generated\nfunction b() { go(); }'],
    ['c.js', '', 'function main() { f(); }\nfunction f() { go(); }'],
  ],
  [
    'the largest change of each file first',
    ['large', 'other', 'small'],
    ['a.js', '', 'function small() { a(1); }\nfunction large() { a(1 + 2 + 3); }'],
    ['b.js', '', 'function other() { b(); }'],
  ],
])('a change is taken to alter %s', async ([, names, ...edits]) =>
  expect(await namesChangedBy(...edits)).toEqual(names),
);

/** Each program prints `12` with the help of every function that it has, bar `main`. */
const PROGRAMS: [tool: string, file: string, command: string, functions: number, source: string][] =
  [
    [
      'node',
      'a.js',
      'node a.js',
      4,
      `class A extends Object { constructor() { super(); this.one = 1; } *all() { yield this.one; } }
const two = () => ({ n: 2 });
function both() { return [...new A().all()] + two()?.n; }
console.log(both());`,
    ],
    [
      'python3',
      'a.py',
      'python3 a.py',
      3,
      `def one():
    """Doc."""
    for n in [1]:
        yield n
def two(): return (lambda: 2)()
print(*one(), two(), sep="")`,
    ],
    [
      'ruby',
      'a.rb',
      'ruby a.rb',
      3,
      'def one\n  1\nend\ndef two = -> { 2 }.call\nputs [one, two].join',
    ],
    [
      'php',
      'a.php',
      'php a.php',
      3,
      '<?php\nfunction one(): int { return 1; }\nfunction two() { return (fn () => 2)(); }\necho one(), two();',
    ],
    [
      'gcc',
      'a.c',
      'gcc -std=c89 -pedantic -Wall -Werror a.c && echo built && ./a.out',
      1,
      '#include <stdio.h>\nint f(void) { int new = 12; return new; }\nint main(void) { printf("%d", f()); return 0; }\n',
    ],
    [
      'rustc',
      'a.rs',
      'rustc -D warnings --emit metadata a.rs && echo built',
      2,
      'fn f() -> u8 { [6].map(|n| n * 2)[0] }\nfn main() { println!("{}", f()); }',
    ],
  ];

test.for(PROGRAMS)(
  'every function that leaves at once keeps its text, and is valid for %s',
  async ([tool, file, command, count, source], context) => {
    needs(context, tool);
    const functions = (await functionsIn(file, source)).filter(({ name }) => name !== 'main');
    expect(functions).toHaveLength(count);
    for (const { splice } of functions) {
      const text = spliced(source, splice);
      const { stdout, stderr } = spawnSync('bash', ['-c', command], {
        cwd: folderOf({ [file]: text }),
        env: { ...process.env, ...TOOL_ENV },
        encoding: 'utf8',
      });
      expect(text).toContain(source.slice(splice.start, splice.end));
      expect(stdout + stderr).not.toMatch(/syntax ?error|parse error|IndentationError/i);
      expect(stdout).not.toMatch(/^12$/m);
      if (command.includes('built')) expect(stdout).toContain('built');
    }
  },
);
