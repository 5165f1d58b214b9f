import fs from 'node:fs';
import { expect, test } from 'vitest';
import { workspaceOf } from '../support/workspace.ts';

test('no file tool leaves the worktree or touches .git, by dots, an absolute path or a link', async () => {
  const { call, at, root, read, workspace } = await workspaceOf();
  const outside = `${root}/outside`;
  fs.mkdirSync(outside);
  fs.writeFileSync(`${outside}/mine.txt`, 'a');
  const links = {
    folder: outside,
    file: `${outside}/mine.txt`,
    dangling: `${outside}/new.txt`,
    pointer: '.git',
  };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, at(name));
  const pointer = read('.git');
  const paths = [
    ...[
      '../beside.txt',
      `${workspace.dir}-twin/a.txt`,
      `${outside}/mine.txt`,
      'folder/mine.txt',
      'folder/deep/new.txt',
    ],
    ...['file', 'dangling', 'pointer', '.git', '.GIT/config', 'nested/.git/hooks/pre-commit'],
  ];
  for (const path of paths) {
    for (const tool of ['read', 'search', 'edit', 'write']) {
      const output = await call(tool, { path, pattern: 'a', old: 'a', new: 'b', content: 'b' });
      expect(output, `${tool} ${path}`).toEqual({
        isError: true,
        text: expect.stringMatching(/outside|git's own/),
      });
    }
  }
  expect(fs.readdirSync(outside)).toEqual(['mine.txt']);
  expect([fs.readFileSync(`${outside}/mine.txt`, 'utf8'), read('.git')]).toEqual(['a', pointer]);
});

test('links and absolute paths that stay inside are followed', async () => {
  const { text, at, read } = await workspaceOf();
  fs.symlinkSync('a.txt', at('alias'));
  fs.symlinkSync('later/b.txt', at('early'));
  await text('edit', { path: 'alias', old: 'a', new: 'b' });
  await text('write', { path: 'early', content: 'made' });
  expect(await text('read', { path: at('a.txt') })).toBe('1\tb');
  expect([fs.readlinkSync(at('alias')), read('later/b.txt')]).toEqual(['a.txt', 'made']);
});

test('writing to a hard link leaves its other names alone', async () => {
  const { text, at, root, read } = await workspaceOf();
  fs.writeFileSync(`${root}/store`, 'shared', { mode: 0o750 });
  fs.linkSync(`${root}/store`, at('installed'));
  await text('edit', { path: 'installed', old: 'shared', new: 'mine' });
  expect([fs.readFileSync(`${root}/store`, 'utf8'), read('installed')]).toEqual(['shared', 'mine']);
  expect(fs.statSync(at('installed')).mode).toBe(fs.statSync(`${root}/store`).mode);
});

test('a path that names no ordinary file gets an answer, not a crash or a wait', async () => {
  const { call, sh } = await workspaceOf({ 'src/b.txt': '' });
  await sh('mkfifo pipe; ln -s loop loop; ln -s gone/../pong ping; ln -s gone/../ping pong');
  for (const path of [
    '',
    'src',
    'pipe',
    'loop',
    'ping',
    'a.txt/under',
    'zero\0byte',
    'x'.repeat(300),
  ])
    for (const tool of ['read', 'write'])
      expect((await call(tool, { path, content: '' })).isError, path).toBe(true);
});
