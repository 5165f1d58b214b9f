import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../config/schema.ts';
import { messageOf, RunStopped, UsageError } from '../errors.ts';
import { gitEnvironment } from '../process/environment.ts';
import { type Git, GitFailed, gitAt, OWN_SETTINGS } from './git.ts';

const NOT_FOUND = 127;
const SIGNING_TIMEOUT_MS = 60_000;

/** The user's repository. The harness adds objects, worktrees and its own refs to it, and changes nothing else. */
export interface Repository {
  /** The user's checkout. */
  root: string;
  /** The git directory that all worktrees share. */
  commonDir: string;
  /** The effective git config, with keys as `git config --list` prints them. */
  settings: ReadonlyMap<string, string>;
  env: Environment;
  git: Git;
}

export async function openRepository(dir: string, userEnv: Environment): Promise<Repository> {
  if (!existsSync(dir))
    throw new UsageError(`There is no folder ${dir}. Name a git repository with --repo.`);
  const env = gitEnvironment(userEnv);
  try {
    const [places, entries] = await Promise.all([
      gitAt(dir, env).text([
        'rev-parse',
        '--path-format=absolute',
        '--show-toplevel',
        '--git-common-dir',
      ]),
      gitAt(dir, env).fields(['config', '--list', '-z']),
    ]);
    const [root = '', commonDir = ''] = places.split('\n');
    return { root, commonDir, settings: settingsIn(entries), env, git: gitAt(root, env) };
  } catch (error) {
    if (error instanceof GitFailed && error.exitCode === NOT_FOUND)
      throw new UsageError('git was not found. Install it and put it on PATH.');
    const detail = /not a git repository/.test(messageOf(error)) ? '' : `\n${messageOf(error)}`;
    throw new UsageError(
      `${dir} is not a git checkout. Run inside one, or name one with --repo.${detail}`,
    );
  }
}

/** The harness's own overrides are listed last, and are not the user's. */
function settingsIn(entries: string[]): Map<string, string> {
  const users = entries.slice(0, -Object.keys(OWN_SETTINGS).length);
  return new Map(
    users.map((entry) => {
      const [key = '', ...value] = entry.split('\n');
      return [key, value.length > 0 ? value.join('\n') : 'true'];
    }),
  );
}

export const findCommit = (repository: Repository, ref: string): Promise<string | undefined> =>
  repository.git
    .text(['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`])
    .catch(() => undefined);

/** The commit that a run starts from, and the branch that names it. */
export async function findBase(
  repository: Repository,
  ref = 'HEAD',
): Promise<{ base: string; baseBranch?: string }> {
  const query = ['rev-parse', `${ref}^{commit}`, '--symbolic-full-name', ref, '--'];
  // A leading dash would be read as an option, and a range gives more lines than these.
  const answer = ref.startsWith('-') ? '' : await repository.git.text(query).catch(() => '');
  const [, base, name = ''] = /^([0-9a-f]+)\n(?:([^^\n]+)\n)?--$/.exec(answer) ?? [];
  if (base) return { base, baseBranch: /^refs\/(?:heads|remotes\/[^/]+)\/(.+)/.exec(name)?.[1] };
  if (ref === 'HEAD')
    throw new UsageError(`${repository.root} has no commit yet. Commit the project first.`);
  throw new UsageError(
    `--base ${ref} names no commit in ${repository.root}. Check the name, or fetch it first.`,
  );
}

export const branchTip = (repository: Repository, branch: string): Promise<string | undefined> =>
  findCommit(repository, `refs/heads/${branch}`);

/** Moves a branch only if it is still at `from`; without `from`, only if it does not exist. */
export async function moveBranch(
  repository: Repository,
  branch: string,
  to: string,
  from?: string,
): Promise<void> {
  await repository.git.text([
    'update-ref',
    '-m',
    'harness',
    `refs/heads/${branch}`,
    to,
    from ?? '',
  ]);
}

export async function deleteBranch(repository: Repository, branch: string): Promise<void> {
  await repository.git.text(['update-ref', '-d', `refs/heads/${branch}`]);
}

/** Removes the lock that git leaves when it is killed while moving a branch. Only the run's holder may call this. */
export function unlockBranch(repository: Repository, branch: string): void {
  rmSync(path.join(repository.commonDir, 'refs/heads', `${branch}.lock`), { force: true });
}

/** The checkouts in which a branch is checked out. */
export async function checkoutsOf(repository: Repository, branch: string): Promise<string[]> {
  const blocks = (await repository.git.text(['worktree', 'list', '--porcelain'])).split('\n\n');
  const holding = blocks.filter((block) =>
    block.split('\n').includes(`branch refs/heads/${branch}`),
  );
  return holding.flatMap((block) => /^worktree (.*)/.exec(block)?.[1] ?? []);
}

const signsCommits = ({ settings }: Repository): boolean =>
  /^(true|yes|on|1)$/i.test(settings.get('commit.gpgsign') ?? '');

/** The user's identity, else a fallback. It goes in the environment, so no config is written. */
export function identityOf({ settings, env }: Repository): Environment {
  const part = (who: string, field: string, fallback: string) => {
    const variable = `GIT_${who}_${field}`.toUpperCase();
    return [
      variable,
      env[variable] || settings.get(`${who}.${field}`) || settings.get(`user.${field}`) || fallback,
    ];
  };
  const email = env.EMAIL || 'harness@localhost';
  return Object.fromEntries(
    ['author', 'committer'].flatMap((who) => [
      part(who, 'name', 'harness'),
      part(who, 'email', email),
    ]),
  );
}

/** Writes a commit that no ref points to yet. */
export async function writeCommit(
  repository: Repository,
  tree: string,
  parent: string | undefined,
  message: string,
): Promise<string> {
  const signed = signsCommits(repository);
  const options = {
    input: `${message.trim()}\n`,
    env: identityOf(repository),
    ...(signed && { timeout: SIGNING_TIMEOUT_MS }),
  };
  try {
    return await repository.git.text(
      ['commit-tree', ...(signed ? ['-S'] : []), ...(parent ? ['-p', parent] : []), tree],
      options,
    );
  } catch (error) {
    if (!signed) throw error;
    throw new RunStopped(
      'stopped',
      `Signing a commit failed, and commit.gpgsign forbids an unsigned one. ${messageOf(error)}`,
    );
  }
}

/** Throws if commits are to be signed and cannot be, before any work depends on it. */
export async function trySigning(repository: Repository, base: string): Promise<void> {
  if (signsCommits(repository))
    await writeCommit(repository, `${base}^{tree}`, base, 'Try signing');
}
