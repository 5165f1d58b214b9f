// Tests that are not in test files: inside Rust sources, and listed in build files.
import { expect, test } from 'vitest';
import {
  withNewInlineTests,
  withOldInlineTests,
} from '../../../src/checks/definitions/inline-tests.ts';
import { newRecipesNamedBy, withRecipes } from '../../../src/checks/definitions/new-recipes.ts';
import {
  withOldRegistrations,
  withRegistrations,
} from '../../../src/checks/definitions/registrations.ts';
import { changeBetween, type FileChange } from '../../../src/git/change.ts';
import { openRepository } from '../../../src/git/repository.ts';
import type { Files } from '../../support/scratch.ts';
import { repositoryOf } from '../../support/workspace.ts';

async function changeOf(before: Files, after: Files) {
  const scratch = repositoryOf(before);
  scratch.commit('Change', after);
  const repository = await openRepository(scratch.repo, scratch.env);
  return { repository, files: (await changeBetween(repository, 'HEAD^', 'HEAD')).files };
}

/** A change to one file, for the functions that read only its text. */
function edited(path: string, old: string, now: string): FileChange {
  const version = (text: string) => ({ mode: '100644', blob: '', bytes: text.length, text });
  return { path, before: version(old), after: version(now) };
}

const squeezed = (text?: string) => text?.replace(/\s+/g, ' ').trim();

test('the old Rust code gets the new tests, and nothing else', async () => {
  const module = '#[cfg(all(test, unix))]\nmod tests {\n    fn a() { "}"; }\n}';
  const loose =
    '#[cfg(test)]\nstatic CASES: [(u8, A); 1] = [(1, A {})];\n\n#[should_panic]\n#[test]\nfn b() {\n    let _: [u8; 1];\n}';
  const { files } = await changeOf(
    { 'src/lib.rs': 'fn old() {}\n#[cfg(test)]\nmod tests {}\n', 'src/plain.rs': '' },
    {
      'src/lib.rs': `pub mod sum;\nmod untested;\n${module}\n#[cfg(not(test))]\nfn new() {}\n`,
      'src/plain.rs': 'fn new() {}\n',
      'src/sum.rs': `fn sum() {}\n${loose}\n`,
      'src/untested.rs': 'fn other() {}\n',
    },
  );
  expect(files.map((file) => withNewInlineTests(file, files))).toEqual([
    `fn old() {}\n\n\nmod sum;\n\n${module}\n`,
    undefined,
    `\n\n${loose}\n`,
    undefined,
  ]);
});

test.for([
  ['CMakeLists.txt', 'test_sum.c', 'add_library(a sum.c)', 'add_executable(t test_sum.c)'],
  ['CMakeLists.txt', 'test_sum.c', 'add_definitions(-DFIX)', 'unit_test(sum)'],
  ['package.json', 'sum.test.js', '"./sum": "./sum.js"', '"test": "node sum.test.js"'],
])(
  'of the changes to %s, the old code gets those that list %s',
  async ([name = '', testFile = '', fix, listing]) => {
    const { repository, files } = await changeOf(
      { [name]: 'first\nsecond\n' },
      { [name]: `${fix}\nfirst\nsecond\n${listing}\n`, [testFile]: '' },
    );
    const [buildFile, ...tests] = files;
    expect(buildFile && (await withRegistrations(repository, buildFile, tests))).toBe(
      `first\nsecond\n${listing}\n`,
    );
  },
);

const TESTS = '#[cfg(test)] mod tests { #[test] fn a() {} }';
const HELPER = '#[cfg(test)] pub(crate) fn sample() {}';
const CONSTANT = '#[cfg(test)] const PEN: u8 = if true { 1 } else { 2 };';
const DOCTEST = '/// ```\n/// assert!(sum());\n/// ```\n';

test.for([
  [
    'in a module',
    'pub mod pens { fn old() {} }',
    `pub mod pens { fn new() {} ${TESTS} }`,
    `pub mod pens { fn old() {} ${TESTS} }`,
  ],
  [
    'in a new module',
    '',
    `mod a { fn new() {} mod b { ${TESTS} } }`,
    `mod a { mod b { ${TESTS} } }`,
  ],
  ['in an impl', 'impl A {}', `impl A { fn new() {} ${HELPER} }`, `impl A { ${HELPER} }`],
  ['that is a constant', '#![no_std]', `#![no_std] ${CONSTANT}`, `#![no_std] ${CONSTANT}`],
  [
    'in a doc comment',
    'impl A {\n/// Old.\nfn sum() { 0 } }',
    `impl A {\n${DOCTEST}pub fn sum() { 1 } }`,
    `impl A {\n${DOCTEST}fn sum() { 0 } }`,
  ],
  ["in the crate's docs", '//! Old.\nfn a() {}', '//! ```\nfn b() {}', '//! ```\nfn a() {}'],
])('the old Rust code gets test code %s', ([, old = '', now = '', expected]) => {
  const file = edited('src/lib.rs', old, now);
  expect(squeezed(withNewInlineTests(file, [file]))).toBe(squeezed(expected));
});

test('the new Rust code gets back the old tests of an inner module', () => {
  const file = edited(
    'src/lib.rs',
    `mod pens { fn old() {} ${TESTS} }`,
    'mod pens { fn new() {}\n/// Gone.\n#[test] fn b() {} }',
  );
  expect(squeezed(withOldInlineTests(file, [file]))).toBe(`mod pens { fn new() {} ${TESTS} }`);
});

const ONE = 'add_test(NAME one COMMAND cases one)\n';
const TWO = 'add_test(\n  NAME two\n  COMMAND cases ")")\n';

test('the old code gets the call that registers a new case, without the fix beside it', async () => {
  const { repository, files } = await changeOf(
    { 'CMakeLists.txt': ONE, 'tests/cases.c': 'one' },
    { 'CMakeLists.txt': `${ONE}target_sources(cases fix.c)\n${TWO}`, 'tests/cases.c': 'two' },
  );
  const [buildFile, ...tests] = files;
  expect(squeezed(buildFile && (await withRegistrations(repository, buildFile, tests)))).toBe(
    squeezed(ONE + TWO),
  );
});

const CMAKE = 'CMakeLists.txt';
const OFF = 'set_tests_properties(one PROPERTIES DISABLED ON)\n';

test.for<[string, string, string, string, 'undone' | 'kept', object?]>([
  ['drops a test', CMAKE, ONE + TWO, ONE, 'undone'],
  ['comments a test out', CMAKE, ONE, `# ${ONE}`, 'undone'],
  ['disables a test', CMAKE, ONE, ONE + OFF, 'undone'],
  ['drops enable_testing', CMAKE, `enable_testing()\n${ONE}`, ONE, 'undone'],
  ['drops a folder of tests', CMAKE, 'add_subdirectory(tests)\n', '', 'undone'],
  ['drops a test file', 'BUILD', 'srcs = ["tests/cases.c"]\n', 'srcs = []\n', 'undone'],
  ['drops a Meson test', 'meson.build', "test('one', cases)\n", '', 'undone'],
  ['shortens TESTS', 'Makefile.am', 'TESTS = a \\\n b\n', 'TESTS = a\n', 'undone'],
  ['adds a case to an old test file', CMAKE, ONE, ONE + TWO, 'undone', { arePutBack: true }],
  ['adds a test', CMAKE, ONE, ONE + TWO, 'kept'],
  ['drops another folder', CMAKE, 'add_subdirectory(old)\n', '', 'kept'],
  ['moves a test to another build file', CMAKE, ONE, '', 'kept', { buildFiles: [ONE] }],
  ['drops a deleted test', CMAKE, ONE + TWO, TWO, 'kept', { deleted: ['tests/one.c'] }],
  [
    'gives a test a new source',
    'meson.build',
    "test('one', executable('a', 'tests/cases.c'))\n",
    "test('one', executable('a', 'tests/cases.c', 'new.c'))\n",
    'kept',
    { arePutBack: true },
  ],
])(
  'the old tests are registered as they were after a change that %s in %s',
  async ([, name, old, now, fate, more]) => {
    const { repository, files } = await changeOf(
      { [name]: `old\nsame\n${old}` },
      { [name]: `fix\nsame\n${now}` },
    );
    const tests = {
      surviving: ['tests/cases.c'],
      deleted: [],
      arePutBack: false,
      buildFiles: [now],
    };
    const text =
      files[0] && (await withOldRegistrations(repository, files[0], { ...tests, ...more }));
    expect(squeezed(text)).toBe(fate === 'undone' ? squeezed(`fix same ${old}`) : undefined);
  },
);

test.for([
  [
    'package.json',
    'npm run sum',
    '{ "scripts": { "build": "old" } }',
    '{ "main": "fix", "scripts": { "build": "fix", "sum": "npm run it", "it": "t", "other": "o" } }',
    '{ "scripts": { "build": "old", "sum": "npm run it", "it": "t" } }',
  ],
  [
    'Makefile',
    'make sum',
    'lib:\n\told\n',
    'FLAGS = fix\nRUN = t\nlib:\n\tfix\nsum: lib\n\t$(RUN)\nother:\n\to\n',
    'lib: old RUN = t sum: lib $(RUN)',
  ],
])(
  'the old %s gets what is new of `%s`, and nothing else',
  ([name = '', command = '', old = '', now = '', expected]) => {
    const file = edited(name, old, now);
    const recipes = newRecipesNamedBy(command, [file]).get(name) ?? [];
    expect(squeezed(withRecipes(file, old, recipes))).toBe(expected);
  },
);
