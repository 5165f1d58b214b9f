import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { openRepository } from '../../src/git/repository.ts';
import { findWorktree, removeWorkspace } from '../../src/workspace/by-name.ts';
import { cacheRoot, workspacePaths } from '../../src/workspace/paths.ts';
import { writeFiles } from '../support/scratch.ts';
import { repositoryOf, workspaceIn } from '../support/workspace.ts';

const RUN_ID = '20260101-120000-basket-total-ignores-quantity-e862e2';
const NO_CACHE_SETTING = { XDG_CACHE_HOME: undefined };

test('a worktree has a plain, private path whatever the variables say, and leaves nothing', async () => {
  const scratch = repositoryOf();
  const hidden = `${scratch.root}/.hidden folder`;
  fs.mkdirSync(hidden);
  const env = { HOME: hidden, XDG_CACHE_HOME: hidden, TMPDIR: hidden };
  const { workspace, repository } = await workspaceIn(scratch, { env });
  const { workRoot, home, buildCaches } = workspacePaths(repository, 'run');

  expect(workspace.dir).not.toMatch(/\/\.|\s/);
  expect(workspacePaths(repository, RUN_ID).tree.length).toBeLessThan(72);
  expect(fs.statSync(workRoot).mode & 0o777).toBe(0o700);
  fs.mkdirSync(buildCaches, { recursive: true });
  fs.renameSync(`${workspace.dir}/a.txt`, `${buildCaches}/a.txt`);
  fs.rmSync(path.dirname(buildCaches), { recursive: true });

  await removeWorkspace(repository, 'run');
  expect(fs.existsSync(path.resolve(home, '../..'))).toBe(false);
});

test('runs of the same name under two home folders do not meet', async () => {
  const homes = await Promise.all(
    [repositoryOf(), repositoryOf()].map(async ({ repo, env }) => {
      const repository = await openRepository(repo, { ...env, ...NO_CACHE_SETTING });
      return workspacePaths(repository, 'run').home;
    }),
  );
  expect(homes[0]).not.toBe(homes[1]);
});

test('a link in place of the folder in the temp folder is not followed', async () => {
  const { root, repo, env } = repositoryOf();
  writeFiles(root, { 'temp/file': '', 'elsewhere/file': '' });
  const usual = `${root}/temp/harness-${process.getuid?.()}`;
  fs.symlinkSync(`${root}/elsewhere`, usual);
  const repository = await openRepository(repo, { PATH: env.PATH, TMPDIR: `${root}/temp` });

  const chosen = cacheRoot(repository);

  expect(chosen.startsWith(`${usual}-`)).toBe(true);
  expect(fs.statSync(chosen).mode & 0o777).toBe(0o700);
  expect(cacheRoot(repository)).toBe(chosen);
});

test('a worktree that an earlier release left in the cache folder is found and removed', async () => {
  const { root, repo, env, git } = repositoryOf();
  const old = `${root}/home/.cache/harness/work/${RUN_ID}/the-repo`;
  git('worktree', 'add', '--detach', old);
  const repository = await openRepository(repo, { ...env, ...NO_CACHE_SETTING });

  expect(findWorktree(repository, RUN_ID, false)?.dir).toBe(old);
  await removeWorkspace(repository, RUN_ID);
  expect(fs.existsSync(path.dirname(old))).toBe(false);
});

test('a worktree is found and removed after the home folder has changed', async () => {
  const scratch = repositoryOf();
  const first = await workspaceIn(scratch, { env: NO_CACHE_SETTING });
  const repository = await openRepository(scratch.repo, scratch.env);

  expect(findWorktree(repository, 'run', false)?.dir).toBe(first.workspace.dir);
  await removeWorkspace(repository, 'run');
  expect(fs.existsSync(first.workspace.dir)).toBe(false);
});
