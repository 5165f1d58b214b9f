// Tests that run only once a build file lists them.
import path from 'node:path';
import type { FileChange } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { globMatcher } from '../../text/globs.ts';
import {
  folderDirectivesIn,
  missingFrom,
  testCallsIn,
  testDirectivesIn,
  withoutComments,
} from './directives.ts';
import { type Hunk, hunksBetween, withHunks } from './hunks.ts';
import { definesChecks } from './settings.ts';

const named = (...names: string[]) => globMatcher(names.map((name) => `**/${name}`));
const hasTestCalls = named('CMakeLists.txt', '*.cmake', 'meson.build', 'BUILD{,.bazel}');
const listsTests = named(
  'Makefile.{am,in}',
  'build.zig',
  '*.{cabal,csproj,fsproj,vcxproj,sln}',
  'dune',
);
/** A file that may list tests, and is not put back as a check definition. */
export const isBuildFile = (file: string): boolean => hasTestCalls(file) || listsTests(file);
const isManifest = named('Cargo.toml', 'package.json');

/**
 * A build file's old text with only those of its changes that register tests. The rest may be the
 * fix itself, or list sources that the old code lacks. Undefined if there are none.
 */
export async function withRegistrations(
  repository: Repository,
  { path: file, before, after }: FileChange,
  tests: FileChange[],
): Promise<string | undefined> {
  if (!isBuildFile(file) && !isManifest(file) && !definesChecks(file)) return undefined;
  if (before?.text === undefined || after?.text === undefined) return undefined;

  const hunks = await hunksBetween(repository, before, after);
  const wanted = tests.flatMap((test) => {
    const names = namesOf(test.path, file);
    if (!test.before || !test.after) return hunksAbout(names, hunks);
    // A new case in an old file gets a line of its own. A changed line is about how it is built.
    const additions = hunks.filter(({ removed }) => removed.length === 0);
    return hasTestCalls(file) ? [] : hunksAbout(names.slice(0, 1), additions);
  });
  const listed = withHunks(
    before.text,
    hunks.filter((hunk) => wanted.includes(hunk)),
  );
  const calls = hasTestCalls(file) ? addedCalls(listed, after.text) : [];
  const text = listed + calls.map((call) => `\n${call.text.trim()}\n`).join('');
  return text === before.text ? undefined : text;
}

/** What `withOldRegistrations` has to know of the rest of the change. */
export interface OldTests {
  /** The old test files that are still there. */
  surviving: string[];
  deleted: string[];
  /** Whether one that was edited is put back, and so lacks its new cases. */
  arePutBack: boolean;
  /** The new text of each changed build file. A test may have moved from one to another. */
  buildFiles: string[];
}

/**
 * A build file's new text, with the old tests registered as they were. Undefined if they still are.
 */
export async function withOldRegistrations(
  repository: Repository,
  { path: file, before, after }: FileChange,
  tests: OldTests,
): Promise<string | undefined> {
  if (!isBuildFile(file) || before?.text === undefined || after?.text === undefined)
    return undefined;

  // These hunks lead back, from the new text to the old.
  const hunks = await hunksBetween(repository, after, before);
  const bringingBack = (names: string[]) =>
    hunks.filter(({ added }) => names.some((name) => hasWord(added.join('\n'), name)));
  const ofDeleted = tests.deleted.flatMap((test) => hunksAbout(namesOf(test, file), hunks));
  const wanted = [
    ...bringingBack(droppedFiles(file, before.text, tests)),
    ...bringingBack(droppedDirectives(file, before.text, tests)).filter(
      (hunk) => !ofDeleted.includes(hunk),
    ),
  ];
  const restored = withHunks(
    after.text,
    hunks.filter((hunk) => wanted.includes(hunk)),
  );

  // A new call may run a case that the old tests lack, or switch an old test off.
  const oldSubjects = testCallsIn(before.text).map(({ subject }) => subject);
  const text = (hasTestCalls(file) ? addedCalls(before.text, restored) : [])
    .filter(({ subject }) => tests.arePutBack || wanted.length > 0 || oldSubjects.includes(subject))
    .reduce((rest, call) => rest.replace(call.text, ''), restored);
  return text === after.text ? undefined : text;
}

const addedCalls = (old: string, now: string) => missingFrom(testCallsIn(old), testCallsIn(now));

/** The names of the surviving test files that the old text has, and no build file has now. */
function droppedFiles(file: string, old: string, { surviving, buildFiles }: OldTests): string[] {
  const pathsIn = (text: string) => new Set(withoutComments(text).match(/\w[\w./-]*/g));
  const [had, has] = [pathsIn(old), pathsIn(buildFiles.join('\n'))];
  return surviving.flatMap((test) => {
    const names = [path.relative(path.dirname(file), test), ...namesOf(test, file).slice(0, 1)];
    const name = names.find((each) => had.has(each));
    // A build file in the test's own folder leaves the folder out.
    return name === undefined || has.has(name) || has.has(path.basename(name)) ? [] : [name];
  });
}

/** The tests, and folders of tests, that the old text declares and no build file does now. */
function droppedDirectives(file: string, old: string, tests: OldTests): string[] {
  const now = tests.buildFiles.join('\n');
  const holdsTests = (folder: string) =>
    tests.surviving.some((test) => test.startsWith(path.join(path.dirname(file), folder, '/')));
  return [
    ...missingFrom(testDirectivesIn(now), testDirectivesIn(old)),
    ...missingFrom(folderDirectivesIn(now), folderDirectivesIn(old)).filter(({ subject }) =>
      holdsTests(subject),
    ),
  ].map(({ command, subject }) => subject || command);
}

/** The hunks that mention the first of `names` that any hunk does. */
const hunksAbout = (names: string[], hunks: Hunk[]): Hunk[] =>
  names
    .map((name) =>
      hunks.filter(({ removed, added }) => mentions([...removed, ...added].join(' '), name)),
    )
    .find((found) => found.length > 0) ?? [];

/** Unlike `mentions`, this takes any text as the word, such as a path or `${name}`. */
const hasWord = (text: string, word: string): boolean => {
  const spaced = (words: string) =>
    ` ${words
      .toLowerCase()
      .replace(/[^\w.-]+/g, ' ')
      .trim()} `;
  return spaced(text).includes(spaced(word));
};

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
