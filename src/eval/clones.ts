import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../errors.ts';
import { exists, removeAll } from '../files.ts';
import { type GitContext, gitAt, ifGitFails } from '../git/git.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import { gitEnvironment, neutralGitEnvironment } from '../process/environment.ts';
import type { Instance } from './instances.ts';

/** The user's clone of `owner/name`, bare or not, under any of the usual names. */
export const findClone = (repos: string, repo: string): string | undefined =>
  namesFor(repo)
    .flatMap((name) => [name, `${name}.git`])
    .map((name) => path.join(repos, name))
    .find((dir) => ['.git', 'HEAD'].some((name) => exists(path.join(dir, name))));

export function requireClone(repos: string, repo: string): string {
  const clone = findClone(repos, repo);
  if (clone) return clone;
  throw new UsageError(
    `There is no clone of ${repo} in ${repos}. Clone it there as ${namesFor(repo).join(' or ')}.`,
  );
}

const namesFor = (repo: string): string[] => [
  ...new Set([repo, repo.replace('/', '__'), path.basename(repo)]),
];

/**
 * Makes a repository that holds only the base commit, its ancestors and their tags. A worktree or a
 * local clone would share the user's objects, which include the fix.
 */
export async function createIsolated(
  clone: string,
  { base }: Instance,
  dir: string,
  context: GitContext,
): Promise<Repository> {
  const { env, signal } = context;
  await removeAll(dir);
  fs.mkdirSync(dir, { recursive: true });
  const git = gitAt(dir, { env: neutralGitEnvironment(env), signal });
  const format = base.length === 64 ? 'sha256' : 'sha1';
  await git.text([
    'init',
    '--quiet',
    '--template=',
    '--initial-branch=main',
    `--object-format=${format}`,
  ]);
  // Fetch with the user's git config, which may mark another account's clone as safe.
  // GIT_NO_LAZY_FETCH stops a partial clone from downloading its missing objects.
  const fetching = gitAt(
    dir,
    { env: { ...gitEnvironment(env), GIT_NO_LAZY_FETCH: '1' }, signal },
    { 'protocol.version': '2' },
  );
  const quietly = ['--quiet', '--no-write-fetch-head', '--no-auto-gc', '--no-recurse-submodules'];
  await fetching
    .text([
      'fetch',
      ...quietly,
      '--update-shallow',
      '--update-head-ok',
      clone,
      `${base}:refs/heads/main`,
    ])
    .catch(
      ifGitFails((error) => {
        throw new UsageError(
          `${base} cannot be read from ${clone}. Fetch it there first. (${error.message})`,
        );
      }),
    );
  await git.text(['read-tree', '--reset', '-u', base]);
  return openIsolated(dir, context);
}

export const openIsolated = (dir: string, { env, signal }: GitContext): Promise<Repository> =>
  openRepository(dir, neutralGitEnvironment(env), signal);
