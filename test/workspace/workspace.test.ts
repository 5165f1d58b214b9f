import fs from 'node:fs';
import { expect, test } from 'vitest';
import { removeWorkspace } from '../../src/workspace/by-name.ts';
import { writeFiles } from '../support/scratch.ts';
import { repositoryOf, workspaceIn, workspaceOf } from '../support/workspace.ts';

test("the worktree lies outside the checkout, holds only what is committed, and is removed without touching the user's worktrees", async () => {
  const scratch = repositoryOf();
  writeFiles(scratch.repo, { 'a.txt': 'unfinished\n', '.env': 'mine\n' });
  scratch.git('worktree', 'add', '--detach', `${scratch.root}/unplugged`);
  fs.rmSync(`${scratch.root}/unplugged`, { recursive: true });
  const { workspace, repository, read, has, git, repo } = await workspaceIn(scratch);
  expect([workspace.dir.startsWith(repo), read('a.txt'), has('.env')]).toEqual([
    false,
    'a\n',
    false,
  ]);

  await removeWorkspace(repository, 'run');
  expect([has('.'), fs.readdirSync(`${repo}/.git/worktrees`)]).toEqual([false, ['unplugged']]);
  expect(git('status', '--porcelain')).toBe('M a.txt\n?? .env');
});

test('a snapshot has every kind of change under every kind of name, and a reset undoes them', async () => {
  const { sh, put, changed, workspace, base, read } = await workspaceOf({
    'café.txt': '',
    'dir/f': '',
    tool: '',
  });
  const odd = ['-rf', '日本/語 "x".txt', 'two\nlines', ':(glob)*'];
  put(Object.fromEntries(odd.map((name) => [name, 'new'])));
  await sh(`rm café.txt; chmod +x tool; mv dir moved; ln -s moved dir; rm a.txt; mkdir a.txt; touch a.txt/in
    git init -q nested; touch nested/file; ln -s /nowhere node_modules; git add tool; git commit -qm mine`);
  const rest = ['a.txt', 'a.txt/in', 'café.txt', 'dir', 'dir/f', 'moved/f', 'nested/file', 'tool'];
  expect((await changed()).sort()).toEqual([...odd, ...rest].sort());

  await sh('chmod a-w moved');
  await workspace.reset(base);
  expect(fs.readdirSync(workspace.dir).sort()).toEqual([
    '.git',
    'a.txt',
    'café.txt',
    'dir',
    'tool',
  ]);
  expect([read('a.txt'), await changed()]).toEqual(['a\n', []]);
  expect(await sh('git status --short; git log --format=%s')).toBe('Begin\n[exit 0]');
});

test('a peek gives the tree of a snapshot, and changes no file, no nested repository and no index', async () => {
  const { sh, workspace } = await workspaceOf();
  await sh(`echo b > a.txt; git init -q one; touch one/file; git -C one commit -qm Inner --allow-empty
    git init -q one/two; touch one/two/file`);
  const index = fs.readFileSync(workspace.worktree.index);
  const tree = await workspace.currentTree();
  expect(fs.readFileSync(workspace.worktree.index)).toEqual(index);
  expect(await workspace.stage()).toBe(tree);
  expect(await sh(`git ls-tree -r --name-only ${tree}; git -C one log --format=%s`)).toBe(
    'a.txt\none/file\none/two/file\nInner\n[exit 0]',
  );
});

test('a reset to a tree that holds the files of a nested repository leaves its .git out', async () => {
  const { sh, workspace, base, has } = await workspaceOf();
  await sh('git init -q nested; touch nested/file');
  await workspace.reset(base, await workspace.stage());
  expect(['nested/file', 'nested/.git'].map(has)).toEqual([true, false]);
});

test('a file committed with CRLF against its attributes is no change until it is edited', async () => {
  const scratch = repositoryOf({ 'run.bat': 'one\r\n' });
  writeFiles(scratch.repo, { '.gitattributes': '*.bat text eol=crlf\n' });
  scratch.git('add', '.gitattributes');
  scratch.git('commit', '-qm', 'Normalise from now on');
  const { put, changed } = await workspaceIn(scratch);
  put({ 'run.bat': 'one\r\n' });
  expect(await changed()).toEqual([]);
  put({ 'run.bat': 'two\r\n' });
  expect(await changed()).toEqual(['run.bat']);
});

test('a file that is ignored after one snapshot picked it up is not in the next', async () => {
  const { put, changed } = await workspaceOf({ 'tracked.log': '' });
  put({ 'debug.log': 'noise' });
  expect(await changed()).toEqual(['debug.log']);
  put({ '.gitignore': '*.log\n', 'debug.log': 'more noise' });
  expect(await changed()).toEqual(['.gitignore']);
});

test("setup's lock file, rewrites and git config reach neither a commit nor the user's repository", async () => {
  const setup = 'echo lock > package-lock.json; echo rewritten > a.txt; git config setup.was here';
  const { changed, read, repo, text } = await workspaceOf({}, { config: { setup } });
  expect([await changed(), read('package-lock.json'), read('a.txt')]).toEqual([
    [],
    'lock\n',
    'a\n',
  ]);
  expect(fs.readFileSync(`${repo}/.git/config`, 'utf8')).not.toContain('setup');

  await text('write', { path: 'package-lock.json', content: 'on purpose' });
  expect(await changed()).toEqual(['package-lock.json']);
});

test('a failing setup is reported with its output', async () => {
  const config = { setup: 'echo no such package; exit 3' };
  await expect(workspaceOf({}, { config })).rejects.toThrow(/exited 3:\nno such package/);
});

test('copied files come before setup, stay out of commits, and come back after a reset', async () => {
  const scratch = repositoryOf();
  writeFiles(scratch.repo, { '.env.test': 'PORT=1', 'certs/dev.pem': 'pem' });
  const config = { copy: ['.env.test', './certs/'], setup: 'test -f .env.test' };
  const { text, sh, changed, read, workspace, base } = await workspaceIn(scratch, { config });
  await text('write', { path: 'certs/dev.pem', content: 'mine' });
  expect(await changed()).toEqual([]);
  await sh('rm -r .env.test certs');
  await workspace.reset(base);
  expect([read('.env.test'), read('certs/dev.pem'), await changed()]).toEqual([
    'PORT=1',
    'pem',
    [],
  ]);
});

test('a reset undoes edits to copied files, but not the edits that setup made', async () => {
  const scratch = repositoryOf();
  writeFiles(scratch.repo, { 'local/env': 'PORT=1', 'local/key': 'key', 'local/db': 'empty' });
  const config = { copy: ['local'], setup: 'printf migrated > local/db' };
  const { sh, changed, read, workspace, base } = await workspaceIn(scratch, { config });
  for (const port of [2, 3]) {
    await sh(`printf PORT=${port} > local/env; rm local/key`);
    await workspace.reset(base);
    expect(['local/env', 'local/key', 'local/db'].map(read)).toEqual(['PORT=1', 'key', 'migrated']);
  }
  expect(await changed()).toEqual([]);
});

test('copy refuses a path that is missing or leads outside', async () => {
  const scratch = repositoryOf();
  fs.symlinkSync(`${scratch.root}/home`, `${scratch.repo}/link`);
  scratch.commit('Link');
  for (const name of ['missing', '../home', 'link/.gitconfig', '.'])
    await expect(workspaceIn(scratch, { config: { copy: [name] } })).rejects.toThrow(
      `copy lists ${name}, which is not`,
    );
});

test('a shallow clone works, and stays as shallow as it was', async () => {
  const scratch = repositoryOf();
  scratch.commit('Second');
  fs.renameSync(scratch.repo, `${scratch.root}/full`);
  fs.mkdirSync(scratch.repo);
  scratch.git('clone', '--quiet', '--depth=1', `file://${scratch.root}/full`, '.');
  const { sh, changed, git } = await workspaceIn(scratch);
  expect(await sh('git log --format=%s origin/main; touch b.txt')).toBe('Second\n[exit 0]');
  expect([await changed(), git('rev-list', '--count', '--all')]).toEqual([['b.txt'], '1']);
});
