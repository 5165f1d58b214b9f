import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openRepository } from '../../src/git/repository.ts';
import { commitGroups } from '../../src/split/commit.ts';
import { groupsOf, splitProblems } from '../../src/split/grouping.ts';
import { hunksOf } from '../../src/split/hunks.ts';
import { takeSnapshot } from '../../src/split/snapshot.ts';
import { makeScratch, type Scratch } from '../support/scratch.ts';

const RUNS = { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 12) };
const NO_HOOKS = {
  dir: '',
  names: [],
  hasPostCommit: false,
  env: {},
  signal: new AbortController().signal,
  timeoutMs: 0,
};

/**
 * Names and contents are Latin-1, one character per byte. Only Linux accepts a name that is not
 * UTF-8.
 */
const NAMES = [
  'a',
  'a/b',
  'a/b/c',
  'd',
  'd/e',
  '-f g',
  '"h\\\n\t',
  ':(i)*',
  '\xc3\xa9',
  ...(process.platform === 'linux' ? ['\xff'] : []),
];
const ODD_LINES = [
  '',
  'caf\xe9',
  'a\rb',
  '@@ -1 +1 @@',
  'diff --git a/a b/a',
  '\\ No newline at end of file',
  '-- a',
];

const file = fc.record({
  /** Files of one family are alike enough to be taken for renames. */
  family: fc.constantFrom('x', 'x', 'y'),
  edits: fc.array(
    fc.tuple(fc.nat(40), fc.nat(2), fc.array(fc.constantFrom(...ODD_LINES), { maxLength: 2 })),
    {
      maxLength: 4,
    },
  ),
  ending: fc.constantFrom('\n', '\n', '\n', '\r\n'),
  hasFinalEnding: fc.boolean(),
  kind: fc.constantFrom(
    'text',
    'text',
    'text',
    'text',
    'executable',
    'executable',
    'binary',
    'link',
    'empty',
  ),
});
const tree = fc.uniqueArray(fc.tuple(fc.constantFrom(...NAMES), file), {
  selector: ([name]) => name,
  maxLength: 8,
  size: 'max',
});
type Tree = typeof tree extends fc.Arbitrary<infer Value> ? Value : never;

test('however hunks are grouped, the commits add up to the working tree and no file is touched', async () => {
  const property = fc.asyncProperty(
    fc.record({
      before: tree,
      after: tree,
      isStaged: fc.boolean(),
      picks: fc.array(fc.nat(2), { minLength: 30 }),
    }),
    async ({ before, after, isStaged, picks }) => {
      const scratch = makeScratch({});
      try {
        lay(scratch, before);
        scratch.commit('Before');
        const files = lay(scratch, after);
        if (isStaged) scratch.git('add', '--all');
        const stamps = () =>
          files.map((each) => fs.lstatSync(each)).map(({ ino, ctimeMs }) => [ino, ctimeMs]);
        const untouched = stamps();

        const snapshot = await takeSnapshot(
          await openRepository(scratch.repo, scratch.env),
          scratch.root,
        );
        const hunks = await hunksOf(snapshot);
        const commits = [0, 1, 2]
          .map((pick) =>
            hunks
              .map(({ number }) => number)
              .filter((number) => picks[number % picks.length] === pick),
          )
          .flatMap((numbers) => (numbers.length > 0 ? { message: 'Part', hunks: numbers } : []));
        fc.pre(commits.length > 0 && splitProblems({ commits }, hunks).length === 0);
        const groups = groupsOf({ commits }, hunks);
        const made = await commitGroups(snapshot, groups, NO_HOOKS);

        expect(stamps()).toEqual(untouched);
        expect(scratch.git('status', '--porcelain')).toBe('');
        for (const [at, commit] of made.entries()) {
          const own = groups[at]?.hunks ?? [];
          const paths = new Set(own.flatMap(({ file }) => [file.before?.path, file.after?.path]));
          const changed = raw(scratch, 'diff-tree', '-r', '-z', '--name-only', `${commit}^`, commit)
            .split('\0')
            .slice(0, -1);
          expect(changed).not.toEqual([]);
          expect(changed.filter((name) => !paths.has(name))).toEqual([]);
        }
        for (const { file } of hunks.filter((hunk) => hunk === hunk.file.hunks[1])) {
          // Git's own patching is the oracle for a file that is only partly in the first commit.
          const taken = file.hunks.map((hunk) => groups[0]?.hunks.includes(hunk) ?? false);
          const [old = '', wanted = ''] = [file.before?.blob, file.after?.blob];
          const parts = raw(scratch, 'diff', old, wanted)
            .split(/(?<=\n)(?=@@ )/)
            .slice(1);
          if (!taken.includes(true)) continue;
          const entries = raw(scratch, 'ls-tree', '-r', '-z', made[0] ?? '').split('\0');
          const name = (taken[0] ? file.after : file.before)?.path;
          const blob = entries.find((entry) => entry.endsWith(`\t${name}`))?.split(/\s/)[2] ?? '';
          expect(raw(scratch, 'cat-file', 'blob', blob)).toBe(
            patched(
              scratch,
              old,
              parts.filter((_, at) => taken[at]),
            ),
          );
        }
      } finally {
        scratch.remove();
      }
    },
  );
  await fc.assert(property, RUNS);
});

const raw = ({ repo, env }: Scratch, ...args: string[]) =>
  execFileSync('git', args, { cwd: repo, env, encoding: 'latin1' });

function patched(scratch: Scratch, blob: string, parts: string[]): string {
  const target = path.join(scratch.root, 'file');
  fs.writeFileSync(target, raw(scratch, 'cat-file', 'blob', blob), 'latin1');
  const input = Buffer.from(`--- a/file\n+++ b/file\n${parts.join('')}`, 'latin1');
  execFileSync('git', ['apply', '--whitespace=nowarn'], {
    cwd: scratch.root,
    env: scratch.env,
    input,
  });
  return fs.readFileSync(target, 'latin1');
}

/**
 * Makes the checkout hold these files, except any whose path collides with another file or folder.
 */
function lay({ repo }: Scratch, files: Tree): Buffer[] {
  const pathOf = (name: string) =>
    Buffer.concat([Buffer.from(`${repo}/`), Buffer.from(name, 'latin1')]);
  for (const name of NAMES.filter((each) => !each.includes('/')))
    fs.rmSync(pathOf(name), { recursive: true, force: true });
  const laid: string[] = [];
  for (const [name, { family, edits, ending, hasFinalEnding, kind }] of files) {
    if (laid.some((other) => other.startsWith(`${name}/`) || name.startsWith(`${other}/`)))
      continue;
    laid.push(name);
    const lines = Array.from({ length: 40 }, (_, at) => `${family} ${at}`);
    for (const [at, count, added] of edits) lines.splice(at, count, ...added);
    const text =
      (kind === 'binary' ? '\0' : '') + lines.join(ending) + (hasFinalEnding ? ending : '');
    fs.mkdirSync(pathOf(path.dirname(name)), { recursive: true });
    if (kind === 'link') fs.symlinkSync(family, pathOf(name));
    else
      fs.writeFileSync(pathOf(name), kind === 'empty' ? '' : text, {
        encoding: 'latin1',
        mode: kind === 'executable' ? 0o755 : 0o644,
      });
  }
  return laid.map(pathOf);
}
