// Tests that are not in test files: inside Rust sources, and listed in build files.
import { expect, test } from 'vitest';
import { withNewInlineTests } from '../../../src/checks/definitions/inline-tests.ts';
import { withRegistrations } from '../../../src/checks/definitions/registrations.ts';
import { changeBetween } from '../../../src/git/change.ts';
import { openRepository } from '../../../src/git/repository.ts';
import type { Files } from '../../support/scratch.ts';
import { repositoryOf } from '../../support/workspace.ts';

async function changeOf(before: Files, after: Files) {
  const scratch = repositoryOf(before);
  scratch.commit('Change', after);
  const repository = await openRepository(scratch.repo, scratch.env);
  return { repository, files: (await changeBetween(repository, 'HEAD^', 'HEAD')).files };
}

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
    `fn old() {}\n\nmod sum;\n\n${module}\n`,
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
