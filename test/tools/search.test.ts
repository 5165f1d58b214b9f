import fs from 'node:fs';
import { expect, test } from 'vitest';
import { workspaceOf } from '../support/workspace.ts';

test('matches are grouped by file and keep their indentation, whatever its name or line ends', async () => {
  const { text } = await workspaceOf({
    'src/naïve 日本.js': 'one\n  needle\n',
    '.config/dos.txt': 'needle\r\n--needle too\u2028and on\r\n',
  });
  expect(await text('search', { pattern: 'needle$' })).toBe(
    '.config/dos.txt\n1\tneedle\nsrc/naïve 日本.js\n2\t  needle',
  );
  expect(await text('search', { pattern: '--needle' })).toBe(
    '.config/dos.txt\n2\t--needle too\u2028and on',
  );
  for (const narrowed of [
    { path: 'src' },
    { glob: '*.js' },
    { glob: './src/*.js' },
    { path: 'src', glob: null },
  ])
    expect(await text('search', { pattern: 'needle', ...narrowed })).toBe(
      'src/naïve 日本.js\n2\t  needle',
    );
  expect(await text('search', { pattern: 'needle', glob: '*.py' })).toBe('No match.');
});

test('ignored files, dependencies and links out of the worktree are skipped, though a path may lead into a dependency', async () => {
  const { text, put, at, root } = await workspaceOf({ '.gitignore': 'build/\n' });
  put({ 'build/out.js': 'needle\n', 'node_modules/dep/index.js': 'needle\n' });
  fs.writeFileSync(`${root}/home/outside.txt`, 'needle\n');
  fs.symlinkSync(`${root}/home`, at('link'));
  expect(await text('search', { pattern: 'needle|gitdir' })).toBe('No match.');
  expect(await text('search', { pattern: 'needle', path: 'node_modules/dep' })).toContain(
    'dep/index.js',
  );
});

test('one noisy file cannot crowd out the rest, nor a long line fill the context', async () => {
  const { text } = await workspaceOf({
    'noisy.txt': 'hit\n'.repeat(500),
    'wide.txt': `hit${'x'.repeat(1e6)}\n`,
  });
  const found = await text('search', { pattern: 'hit' });
  expect(found).toMatch(/… 460 more\nwide.txt\n1\thitx+.*\n\[41 of 501 matches in 2 files\./);
  expect(found.length).toBeLessThan(1000);
});

test('a search that cannot run says why', async () => {
  const { call, sh } = await workspaceOf();
  await sh('mkfifo pipe');
  for (const [args, advice] of [
    [{ pattern: 'call(' }, /unclosed group.*\nEscape/],
    [{ pattern: 'a', path: 'missing' }, /no file or folder missing/],
    [{ pattern: 'a', path: 'pipe' }, /no file or folder pipe/],
    [{ pattern: 'a\0' }, /zero byte/],
    [{ pattern: 'a'.repeat(3e6) }, /shorter pattern/],
  ] as const)
    expect(await call('search', args)).toEqual({
      isError: true,
      text: expect.stringMatching(advice),
    });
});

test('many hits for a bare name in code point to symbols, in a phase that has it', async () => {
  const { text, toolContext } = await workspaceOf({
    'a.js': `${'rate();\n'.repeat(20)}once();\n`,
    'a.md': 'prose\n'.repeat(20),
  });
  const points = async (phase: string, pattern: string) => {
    Object.assign(toolContext, { phase });
    return (await text('search', { pattern })).includes('use symbols');
  };
  expect(await points('implement', 'rate')).toBe(true);
  expect(await points('plan', 'rate')).toBe(false);
  for (const pattern of ['rate\\(', 'once', 'prose'])
    expect(await points('implement', pattern)).toBe(false);
});

test.for([[['old', '**/*.snap', '*.js']], [['{old,gone}/**', '**/*.snap', '*.js', '!none']]])(
  'the ignore globs %j hide paths from search and files',
  async ([ignore]) => {
    const files = ['old/a.js', 'src/a.snap', 'top.js', 'src/old/a.js'].map((file) => [
      file,
      'needle\n',
    ]);
    const { text } = await workspaceOf(Object.fromEntries(files), { config: { ignore } });
    expect(await text('search', { pattern: 'needle' })).toBe('src/old/a.js\n1\tneedle');
    expect(await text('search', { pattern: 'needle', path: 'old' })).toBe('No match.');
    expect(await text('search', { pattern: 'needle', path: 'top.js' })).toMatch(
      /config hides top.js/,
    );
    expect(await text('files')).toBe('a.txt\nsrc/old/a.js');
  },
);
