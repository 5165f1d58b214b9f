// Tests that run only once a build file lists them.
import path from 'node:path';
import type { FileChange } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { globMatcher } from '../../text/globs.ts';
import { definesChecks } from './settings.ts';

const BUILD_FILES = [
  'CMakeLists.txt',
  '*.cmake',
  'Makefile.{am,in}',
  'meson.build',
  'BUILD{,.bazel}',
  'build.zig',
  'Cargo.toml',
  'package.json',
  '*.{cabal,csproj,fsproj,vcxproj,sln}',
  'dune',
];
const isBuildFile = globMatcher(BUILD_FILES.map((name) => `**/${name}`));
const DIFF = ['diff', '--no-ext-diff', '--no-color', '-U0', '--inter-hunk-context=0'];
const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm;

/**
 * A build file's old text with only those of its changes that mention a test that was added or
 * removed. The rest may be the fix itself, or list sources that the old code lacks. Undefined if
 * there are none.
 */
export async function withRegistrations(
  { git }: Repository,
  { path: file, before, after }: FileChange,
  tests: FileChange[],
): Promise<string | undefined> {
  if (!isBuildFile(file) && !definesChecks(file)) return undefined;
  const changed = tests.filter((test) => !test.before || !test.after).map(({ path }) => path);
  if (changed.length === 0 || before?.text === undefined || after?.text === undefined)
    return undefined;

  const [old, now] = [before.text.split('\n'), after.text.split('\n')];
  const diff = await git.text([...DIFF, before.blob, after.blob]);
  const hunks = [...diff.matchAll(HUNK_HEADER)].map(([, oldLine, oldCount, newLine, newCount]) => {
    const [start, end] = spanOf(oldLine, oldCount);
    return {
      start,
      removed: old.slice(start, end),
      added: now.slice(...spanOf(newLine, newCount)),
    };
  });
  const mentioning = (name: string) =>
    hunks.filter(({ removed, added }) => mentions([...removed, ...added].join(' '), name));
  const wanted = changed.flatMap(
    (test) =>
      namesOf(test, file)
        .map(mentioning)
        .find((found) => found.length > 0) ?? [],
  );
  if (wanted.length === 0) return undefined;
  // From the last hunk to the first, so that the line numbers stay true.
  for (const { start, removed, added } of hunks.filter((hunk) => wanted.includes(hunk)).reverse())
    old.splice(start, removed.length, ...added);
  return old.join('\n');
}

/** Where a hunk's side has no lines, git gives the number of the line before it. */
function spanOf(line = '', count = '1'): [start: number, end: number] {
  const start = Number(line) - (count === '0' ? 0 : 1);
  return [start, start + Number(count)];
}

const mentions = (text: string, name: string): boolean =>
  text.split(name.includes('.') ? /[^\w.-]+/ : /[^\w-]+/).includes(name);

/**
 * What a build file may call a test, the likeliest first: `test_sum.c` is `test_sum`, or `sum` to a
 * macro. A test folder with its own build file goes by the folder's name.
 */
function namesOf(test: string, buildFile: string): string[] {
  const name = path.basename(test);
  if (name === path.basename(buildFile)) return [path.basename(path.dirname(test))];
  // Beside `sum.test.js`, a `sum` in package.json is more likely an export.
  if (path.basename(buildFile) === 'package.json') return [name];
  const [stem = ''] = name.split('.');
  return [stem, stem.replace(/^tests?[_-]|[_-](unit)?tests?$/, '')].filter(Boolean);
}
