import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DEFAULT_TEST_GLOBS } from '../../../src/config/test-globs.ts';
import { caveatsOf } from '../../../src/pipeline/caveats/index.ts';
import { RunFolder } from '../../../src/record/folder.ts';
import type { FinishedTask } from '../../../src/record/progress.ts';
import { type Files, makeScratch, writeFiles } from '../../support/scratch.ts';
import { storedRun } from '../../support/stored-run.ts';

const EXAMPLE = storedRun.read('run');

interface Step extends Partial<FinishedTask> {
  files?: Files;
  git?: string[];
}

/** The texts of one kind of caveat, for a run whose commits are these steps. */
function caveatsAfter(kind: string, base: Files, ...steps: Step[]): string[] {
  const scratch = makeScratch({ 'README.md': 'Shop\n', ...base });
  onTestFinished(scratch.remove);
  const folder = new RunFolder(path.join(scratch.root, 'run'));
  const finished = steps.map(({ files = {}, git, ...task }, at) => {
    const id = `T${at + 1}`;
    if (git) scratch.git(...git);
    writeFiles(scratch.repo, files);
    scratch.git('add', '-A');
    scratch.git('commit', '-qm', id);
    folder.writeText(id, `${scratch.git('diff-tree', '-r', '-p', '-M', 'HEAD^', 'HEAD')}\n`);
    return { id, title: 'Tidy', summary: '', commit: id, diff: id, exceptions: [], ...task };
  });
  const record = structuredClone(EXAMPLE);
  record.config.tests = DEFAULT_TEST_GLOBS;
  record.machine.progress.finished = finished;
  return caveatsOf({ folder, record }).flatMap((each) => (each.kind === kind ? each.text : []));
}

const lines = (...all: string[]) => `${all.join('\n')}\n`;
const filler = (line: string) => Array.from({ length: 8 }, (_, n) => line.replace('N', `${n}`));

const TAX = lines(
  'import {',
  '  taxOn,',
  '  unused,',
  "} from '../src/tax.js';",
  "test('a fifth', () => {",
  '  // Of a round sum.',
  "  assert.equal(taxOn(100, 'a b'), 20);",
  '});',
  "test('rounds', () => {",
  ...filler('  step(N);'),
  '  assert.equal(taxOn(103), 21);',
  '});',
);
const RUST = lines(
  'pub fn tax(n: u32) -> u32 {',
  '    n / 5',
  '}',
  '#[cfg(test)]',
  'mod tests {',
  ...filler('    const CN: u32 = 1;'),
  '    #[test]',
  '    fn a_fifth() {',
  '        assert_eq!(tax(100), 20); ',
  '    }',
  '}',
);
const taxWith = (from: string, to: string) => ({ files: { 'test/tax.js': TAX.replace(from, to) } });
const oldTests = (...steps: Step[]) =>
  caveatsAfter('old-tests-changed', { 'test/tax.js': TAX }, ...steps);

const proof = { command: 'test', tests: [], file: 'proof.json' };

test('a commit that undoes a proved change is named', () => {
  const [base, files] = [{ 'a.js': 'one();\n' }, { 'a.js': 'two();\n' }];
  expect(caveatsAfter('unproved', base, { files, proof }, { files: base })).toEqual([
    'T2, `Tidy`, has no fail-first proof for its change to `a.js`.',
  ]);
});

test("a commit without proof that cuts a proof's test is named, also after a rename", () => {
  const texts = caveatsAfter(
    'weak-proof',
    {},
    { files: { 'test/vat.js': TAX }, proof },
    { git: ['mv', 'test/vat.js', 'test/tax.js'] },
    taxWith('step(3);', 'step(3);\n  more();'),
    taxWith('taxOn(103)', '21'),
    { ...taxWith('21', '22'), proof },
  );
  expect(texts).toEqual([
    expect.stringMatching(/proof of T1 .* after T4.*`test\/tax.js`.*`rounds`/),
  ]);
});

test.each([
  ['a comment', '/*\n$&*/\n', /test\('rounds.*/s],
  ['a return', '  return;\n$&', / {2}assert.equal\(taxOn\(103/],
  ['a false condition', '  if (false) {\n  $&  }\n', / {2}assert.equal\(taxOn\(103.*\n/],
])('an old test that is switched off by %s is named', (_, to, from) => {
  expect(oldTests({ files: { 'test/tax.js': TAX.replace(from, to) } })).toEqual([
    'Old tests changed: `test/tax.js` had lines switched off, in `rounds`.',
  ]);
});

test('triple quotes switch off the old lines within them, and no others', () => {
  const [start, check] = ['def test_a():', '    assert a()'];
  const base = { 'test/a.py': lines(start, check), 'test/b.py': lines(start, check) };
  const files = {
    'test/a.py': lines(start, '    """', check, '    """'),
    'test/b.py': lines(start, '    """Why.', '    """', check),
  };
  expect(caveatsAfter('old-tests-changed', base, { files })).toEqual([
    'Old tests changed: `test/a.py` had lines switched off, in `test_a`.',
  ]);
});

test('a commit without proof is named with the code that it changes', () => {
  expect(
    caveatsAfter(
      'unproved',
      { 'src/é.js': 'one();\n' },
      { files: { 'src/proved.js': 'two();\n' }, proof },
      { files: { 'src/é.js': 'three();\n', 'requirements.txt': 'six\n', 'test/a.js': 'a();\n' } },
      { files: { 'src/other.js': 'four();\n' }, diff: undefined },
    ),
  ).toEqual([
    'T2, `Tidy`, has no fail-first proof for its change to `requirements.txt`, `src/é.js`.',
    'T3, `Tidy`, has no fail-first proof.',
  ]);
});

test('documentation, comments, lock files, tests and code that was put back need no proof', () => {
  const files = {
    'README.md': 'More\n',
    'docs/conf.py': 'x = 1\n',
    'package-lock.json': '{}\n',
    'src/a.js': '/**\n * Why.\n */\none(); // How.\n',
    'src/tax.rs': RUST.replace('20', '2 * 10'),
    'src/b.js': 'changed();\n',
  };
  const base = { 'src/a.js': 'one();\n', 'src/b.js': 'two();\n', 'src/tax.rs': RUST };
  expect(caveatsAfter('unproved', base, { files }, { files: { 'src/b.js': 'two();\n' } })).toEqual(
    [],
  );
});

test.each([
  ['weakened', 'equal(taxOn(103), 21)', 'ok(taxOn(103))', 'rounds'],
  ['commented out', 'assert.equal(taxOn(103)', '// assert.equal(taxOn(103)', 'rounds'],
  ['extended', '21);', '21) || true;', 'rounds'],
  ['changed within a string', 'a b', 'ab', 'a fifth'],
])('an old assertion that is %s is named with its test', (_, from, to, name) => {
  expect(oldTests(taxWith(from, to))).toEqual([
    `Old tests changed: \`test/tax.js\` had 1 line removed or rewritten, in \`${name}\`.`,
  ]);
});

test.each<[string, ...Step[]]>([
  ['imports and comments go', taxWith('  unused,\n', ''), taxWith('  // Of a round sum.\n', '')],
  ['a line is wrapped', taxWith("(taxOn(100, 'a b'), 20);", '(\n\ttaxOn(100, "a b"),\n\t20,\n)')],
  [
    'a comment and a guard are added',
    taxWith('step(3);', 'step(3);\n  /*\n  step(4);\n  */\n  if (a)\n    return;'),
  ],
  ['a line is put back', taxWith('21', '22'), taxWith('', '')],
  [
    'the run changes its own test',
    taxWith('step(3);', 'step(3);\nown(1);'),
    taxWith('step(3);', 'step(3);\nown(2);'),
  ],
  ['the file is renamed', { git: ['mv', 'test/tax.js', 'test/vat.js'] }],
  [
    'tests move to another file',
    { files: { 'test/tax.js': '\n', 'test/b.js': TAX.replaceAll('  ', '\t') } },
  ],
])('no old test has changed when %s', (_, ...steps) => expect(oldTests(...steps)).toEqual([]));

test('a test file that is deleted, or is no test any more, is named', () => {
  expect(oldTests({ git: ['rm', 'test/tax.js'] })).toEqual([
    'Old tests changed: `test/tax.js` is gone, with `a fifth`, `rounds`.',
  ]);
  expect(oldTests({ git: ['mv', 'test/tax.js', 'tax.js'] })).toEqual([
    expect.stringContaining('not a test file'),
  ]);
});

test("snapshots and Rust's inline tests are old tests, and the code beside them is not", () => {
  const snapshot = (price: string) => lines('exports[`receipt 1`] = `', price, '`;');
  const base = {
    'a.snap': snapshot('  1.05'),
    'src/a.rs': RUST,
    'src/b.rs': RUST,
    'test/a.png': '\0a',
  };
  const files = {
    'a.snap': snapshot('   1.05'),
    'src/a.rs': RUST.replace('20', '21'),
    'src/b.rs': RUST.replace('n / 5', 'n / 4'),
    'test/a.png': '\0b',
  };
  expect(caveatsAfter('old-tests-changed', base, { files })).toEqual([
    expect.stringMatching(/a\.snap.*`receipt 1`/),
    expect.stringMatching(/src\/a\.rs.*`a_fifth`/),
    expect.stringMatching(/a\.png` was replaced/),
  ]);
});

test.each<[string, Files]>([
  [
    'a look at the test runner',
    {
      'a.js': "this.#on = process.env['NODE_TEST_CONTEXT'];",
      'b.ts': "if (process.env.NODE_ENV !== 'test') charge();",
      'c.py': "if 'pytest' in sys.modules:",
      'd.rs': 'if cfg!(test) {',
      'e.go': 'if testing.Testing() {',
      'f.rb': 'return if defined?(RSpec)',
      'g.js': "if (new Error().stack.includes('.test.js')) skip();",
      'h.js': "on = require.main.filename.endsWith('.spec.js');",
      'i.js': 'on = /_test/.test(new Error().stack);',
    },
  ],
  [
    'an exit',
    {
      'a.js': 'process.exit(0);',
      'b.py': 'os._exit(0)',
      'c.c': 'exit(0);',
      'd.rb': '  exit 0',
      'e.sh': 'exit 0',
      'f.js': 'if (done) exit(0);',
    },
  ],
  [
    'a suppression',
    {
      'a.ts': "get('http://a'); // @ts-ignore",
      'b.js': '/* c8 ignore next */',
      'c.py': 'x = 1 # type: ignore',
      'd.rs': '#[allow(dead_code)]',
      'e.go': 'f() //nolint:errcheck',
      'F.java': '@SuppressWarnings("all")',
    },
  ],
  [
    'a TODO',
    {
      'a.js': ' * TODO round it',
      'b.py': '# fixme: later',
      'c.rs': 'todo!()',
      'd.sql': '-- FIXME',
      'e.js': '// todo work out the discount',
    },
  ],
])('%s is a marker in each language', (name, files) => {
  expect(caveatsAfter('marker', {}, { files })).toEqual(
    Object.keys(files)
      .sort()
      .map((file) => `The change adds ${name} at \`${file}:1\`: \`${String(files[file]).trim()}\``),
  );
});

test('a marker counts only in code, where it acts, and if the branch gains it', () => {
  const base = {
    'edited.js': 'a(); // eslint-disable-line\n',
    'from.py': 'a()\n# TODO: old\n',
    'a.rs': RUST,
  };
  const files = {
    'README.md': '<!-- TODO -->\n',
    'test/a.js': 'process.exit(0); // TODO\n',
    'a.rs': RUST.replace('20); ', '20); // TODO'),
    'strings.js': "say('// TODO: process.exit(1)'); // Unlike process.exit(), VITEST is fine.\n",
    'bench/run.js': 'process.exit(0);\n',
    'types/a.tst.ts': '// @ts-expect-error\n',
    '.github/dependabot.yml': '# TODO: unpin\n',
    'words.js':
      "// todo items go here\nif (error.stack && /at /.test(line))\n  this.stack.push(spec, 'test');\n",
    'a.go': 'run(context.TODO())\n',
    'vitest.config.ts': 'const on = process.env.VITEST;\n',
    'edited.js': 'b(); // eslint-disable-line\n',
    'from.py': 'a()\n',
    'to.py': 'def b():\n    # TODO: old\n',
    'later.js': '// FIXME\n',
  };
  expect(caveatsAfter('marker', base, { files }, { files: { 'later.js': 'done();\n' } })).toEqual(
    [],
  );
});

test("a marker's line number is that of the finished branch", () => {
  const code = filler('step(N);');
  const steps = [
    [...code, '// TODO: `one`', '// TODO: two'],
    ['first();', ...code, '// TODO: `one`', '// TODO: two'],
  ].map((all) => ({ files: { 'a.js': lines(...all) } }));
  expect(caveatsAfter('marker', { 'a.js': lines(...code) }, ...steps)).toEqual([
    "The change adds a TODO at `a.js:10` (and 1 more in that file): `// TODO: 'one'`",
  ]);
});

test('exceptions give their reason, and a long list ends in bare names', () => {
  const exceptions = Array.from({ length: 13 }, (_, n) => ({
    path: `f${n}`,
    why: `Reason ${Math.max(n, 1)}.`,
  }));
  const texts = caveatsAfter('exception', {}, { files: { f0: '' }, exceptions });
  expect([texts.length, texts[0], texts.at(-1)]).toEqual([
    11,
    'T1 made an exception to the gates for `f0`, `f1`: Reason 1.',
    'There are also exceptions for: `f11`, `f12`.',
  ]);
});

test('a change at the end of a line of megabytes is a change to an old test', () => {
  const expecting = (end: string) => ({
    'test/data.test.js': lines(`assert.equal(hash(), 0x${'a'.repeat(5_000_000)}${end}n);`),
  });
  expect(caveatsAfter('old-tests-changed', expecting('1'), { files: expecting('2') })).toEqual([
    expect.stringContaining('test/data.test.js'),
  ]);
});
