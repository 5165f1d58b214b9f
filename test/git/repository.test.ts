import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { writeCommit } from '../../src/git/commit.ts';
import { gitAt } from '../../src/git/git.ts';
import { isAncestor } from '../../src/git/history.ts';
import { branchTip, findBase, moveBranch } from '../../src/git/refs.ts';
import { countUncommitted, openRepository } from '../../src/git/repository.ts';
import { textAt } from '../../src/git/trees.ts';
import { needs } from '../support/needs.ts';
import { type Scratch, writeFiles } from '../support/scratch.ts';
import { repositoryOf } from '../support/workspace.ts';

const commitIn = async ({ repo, env }: Scratch, more = {}) =>
  writeCommit(
    await openRepository(repo, { ...env, ...more }),
    'HEAD^{tree}',
    'HEAD',
    'Mend the café',
  );

test("a commit has the user's identity, else a fallback that is written nowhere", async () => {
  const scratch = repositoryOf();
  const who = async (env?: object) =>
    scratch.git('log', '-1', '--format=%an %ce %s', await commitIn(scratch, env));
  expect(await who()).toBe('Test test@example.invalid Mend the café');
  expect(
    await who({ GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'user.name', GIT_CONFIG_VALUE_0: 'Zoë' }),
  ).toMatch(/^Zoë /);
  fs.rmSync(`${scratch.env.HOME}/.gitconfig`);
  expect(await who()).toMatch(/^harness harness@localhost /);
  expect(scratch.git('config', '--list')).not.toContain('user.');
});

test('signing that fails stops the run', async () => {
  const scratch = repositoryOf();
  scratch.git('config', 'commit.gpgsign', 'true');
  scratch.git('config', 'gpg.program', 'false');
  await expect(commitIn(scratch)).rejects.toMatchObject({
    status: 'stopped',
    message: expect.stringContaining('Signing a commit failed'),
  });
});

test('commits are signed when the user signs theirs', async (context) => {
  needs(context, 'ssh-keygen', 'command -v ssh-keygen');
  const scratch = repositoryOf();
  const key = `${scratch.root}/key`;
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  fs.appendFileSync(
    `${scratch.repo}/.git/config`,
    `[commit]\ngpgSign\n[gpg]\nformat=ssh\n[user]\nsigningKey=${key}\n`,
  );
  expect(scratch.git('cat-file', 'commit', await commitIn(scratch))).toContain(
    'BEGIN SSH SIGNATURE',
  );
});

test('a folder that is not a checkout is refused', async () => {
  const { root, env } = repositoryOf();
  await expect(openRepository(root, env)).rejects.toThrow(/not a git checkout/);
});

test('a git that is missing or too old is named', async () => {
  const { root, repo } = repositoryOf();
  await expect(openRepository(repo, { PATH: root })).rejects.toThrow(/git was not found/);
  fs.writeFileSync(`${root}/git`, '#!/bin/sh\necho "git version 2.9.5 (Apple Git-1)"', {
    mode: 0o755,
  });
  await expect(openRepository(repo, { PATH: root })).rejects.toThrow(
    'git 2.9.5 is too old. Install git 2.31 or later.',
  );
});

test('a base is one commit, with the branch that names it', async () => {
  const { root, repo, env, git } = repositoryOf();
  const repository = await openRepository(repo, { ...env, GIT_DIR: root });
  const { base, baseBranch } = await findBase(repository);
  expect([base, baseBranch]).toEqual([git('rev-parse', 'HEAD'), 'main']);
  expect(await findBase(repository, base.slice(0, 8))).toEqual({ base });
  for (const ref of ['--all', 'a.txt', 'main..main', '^main', 'main^{tree}', 'main@{upstream}'])
    await expect(findBase(repository, ref)).rejects.toThrow(/names no commit/);
});

test('a branch moves only from where it was expected', async () => {
  const { repo, env, git, commit } = repositoryOf();
  const base = git('rev-parse', 'HEAD');
  commit('Moved');
  const repository = await openRepository(repo, env);
  await expect(moveBranch(repository, 'main', base, base)).rejects.toThrow(/but expected/);
});

test('an error of git is not read as "no" or as "no such file"', async () => {
  const { repo, env, git } = repositoryOf();
  const [head, blob = ''] = git('rev-parse', 'HEAD', 'HEAD:a.txt').split('\n');
  const repository = await openRepository(repo, env);
  for (const file of ['absent.txt', '../a.txt', '/a.txt', '.', '*.txt'])
    expect(await textAt(repository, 'HEAD', file)).toBeUndefined();
  fs.rmSync(`${repo}/.git/objects/${blob.slice(0, 2)}/${blob.slice(2)}`);
  await expect(textAt(repository, 'HEAD', 'a.txt')).rejects.toThrow('git cat-file failed');

  fs.appendFileSync(`${repo}/.git/config`, '[broken');
  await expect(branchTip(repository, 'main')).rejects.toThrow('bad config');
  await expect(isAncestor(repository, `${head}`, 'main')).rejects.toThrow('bad config');
  await expect(countUncommitted(repository)).rejects.toThrow('bad config');
});

test('a git call ends at its time limit', async () => {
  const git = gitAt('/', { env: { PATH: process.env.PATH }, signal: new AbortController().signal });
  await expect(
    git.text(['-c', 'alias.wait=!sleep 100', 'wait'], { timeoutMs: 50 }),
  ).rejects.toThrow('timed out');
});

test("uncommitted files are counted, but not the harness's own", async () => {
  const { repo, env } = repositoryOf();
  writeFiles(repo, { 'a.txt': 'changed', 'né.txt': '', '.harness/config.yaml': '' });
  expect(await countUncommitted(await openRepository(repo, env))).toBe(2);
});
