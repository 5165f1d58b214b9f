import { expect, test } from 'vitest';
import { addedMarkers } from '../../src/checks/markers.ts';
import { SKIPS_ANYWHERE, SKIPS_IN_TESTS } from '../../src/gates/tests-kept/skip-markers.ts';

const skipsIn = (path: string, text: string) =>
  addedMarkers(
    [{ path, after: { mode: '100644', blob: '', bytes: 0, text } }],
    [...SKIPS_IN_TESTS, ...SKIPS_ANYWHERE],
  );

test.for([
  ['a.ts', "describe.only('a', f)"],
  ['a.ts', "it.concurrent.skip.each([1])('a', f)"],
  ['a.ts', "test\n  .skip('a', f)"],
  ['a.js', "test('a', { skip: true }, f)"],
  ['a.js', "test(\n  `a`,\n  {\n    timeout: 5,\n    todo: 'later',\n  },\n  f)"],
  ['a.js', "test('a', (t) => t.skip('later'))"],
  ['a.js', 'test(row.name, { skip: true }, f)'],
  ['a.js', "xit('a', () => {})"],
  ['a.js', 'const maybe = isCi ? test : test.skip;'],
  ['a.py', '@pytest.mark.xfail'],
  ['a.py', 'pytestmark = pytest.mark.skip("later")'],
  ['a.py', '@unittest.skipIf(True, "later")'],
  ['a.py', 'raise unittest.SkipTest'],
  ['a.go', 't.Skip("later")'],
  ['a.rs', '#[test]\n#[ignore = "later"]'],
  ['A.java', '@Disabled'],
  ['A.java', '@Test(enabled = false)'],
  ['a.rb', "  xit 'a' do"],
  ['a.rb', "it 'a', skip: true do"],
  ['a.rb', "  skip 'later'"],
  ['A.cs', '[Fact(Skip = "later")]'],
  ['a.php', '$this->markTestSkipped();'],
  ['Cargo.toml', '[lib]\nname = "a"\ntest = false'],
  ['pom.xml', '<skipTests>true</skipTests>'],
  ['build.gradle', 'ignoreFailures = true'],
] as const)('in %s, %j switches tests off', ([path, text]) => {
  expect(skipsIn(path, text)).toHaveLength(1);
});

test.for(['ab', '\\n', "\\'", '\\\\'])(
  'a marker is found after a string of megabytes of %s',
  (unit) => {
    expect(skipsIn('a.js', `const data = '${unit.repeat(4_500_000)}';\nit.only('a', f);`)).toEqual([
      "a.js:2: it.only('a', f);",
    ]);
  },
);

test.for([
  ['a.js', "test('does not skip', () => query.skip(1).only('a')) // test.skip('a')"],
  ['a.js', "const item = {\n  todo: 'buy milk',\n  skip: true,\n};"],
  ['a.js', "test('a', { skip: false }, () => page({ skip: 2 }))"],
  ['a.js', 'context({ skip: true }); test(rows, { skip: 2 }, f)'],
  ['a.js', 'for (const test of cases) page(test.skip, test.only)'],
  ['a.js', "lint(`\nit.only('a', f)\n`)"],
  ['a.js', "expect(fit('text', 3)).toBe('te…')"],
  ['fixtures/a.js', "it.only('a', f)"],
  ['a.py', '"""\n@pytest.mark.skip\n"""\n@skip_blank_lines'],
  ['a.go', 'b.Skip(2); reader.Skip(n)'],
  ['a.rs', '#[cfg_attr(test, serde(ignore))]'],
  ['A.java', 'feature.enabled = false;'],
  ['a.rb', 'import(rows, skip: true)\nskip = 2'],
  ['Cargo.toml', '[lib]\nname = "a"\n\n[[toolContext]]\nharness = false'],
] as const)('in %s, %j only looks like a skip', ([path, text]) => {
  expect(skipsIn(path, text)).toEqual([]);
});
