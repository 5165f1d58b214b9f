import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { countUncommitted } from '../../src/git/checkout.ts';
import { findBase, moveBranch, openRepository, writeCommit } from '../../src/git/repository.ts';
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

test('a folder, base or branch that is not what was expected is refused', async () => {
  const { root, repo, env, git, commit } = repositoryOf();
  await expect(openRepository(root, env)).rejects.toThrow(/not a git checkout/);
  await expect(openRepository(repo, { PATH: root })).rejects.toThrow(/git was not found/);
  const repository = await openRepository(repo, { ...env, GIT_DIR: root });
  const { base, baseBranch } = await findBase(repository);
  expect([base, baseBranch]).toEqual([git('rev-parse', 'HEAD'), 'main']);
  expect(await findBase(repository, base.slice(0, 8))).toEqual({ base });
  for (const ref of ['--all', 'a.txt', 'main..main', '^main', 'main^{tree}'])
    await expect(findBase(repository, ref)).rejects.toThrow(/names no commit/);
  commit('Moved');
  await expect(moveBranch(repository, 'main', base, base)).rejects.toThrow(/but expected/);
});

test("uncommitted files are counted, but not the harness's own", async () => {
  const { repo, env } = repositoryOf();
  writeFiles(repo, { 'a.txt': 'changed', 'né.txt': '', '.harness/config.yaml': '' });
  expect(await countUncommitted(await openRepository(repo, env))).toBe(2);
});
