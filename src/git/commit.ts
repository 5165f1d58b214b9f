import type { Environment } from '../config/schema.ts';
import { RunStopped } from '../errors.ts';
import { isOn } from './clone/settings.ts';
import { GitFailed } from './git.ts';
import type { Repository } from './repository.ts';

const SIGNING_TIMEOUT_MS = 60_000;

const signsCommits = ({ settings }: Repository): boolean => isOn(settings, 'commit.gpgsign');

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
    ...(signed && { timeoutMs: SIGNING_TIMEOUT_MS, mayPrompt: true }),
  };
  try {
    return await repository.git.text(
      ['commit-tree', ...(signed ? ['-S'] : []), ...(parent ? ['-p', parent] : []), tree],
      options,
    );
  } catch (error) {
    if (!signed || !(error instanceof GitFailed)) throw error;
    throw new RunStopped(
      'stopped',
      `Signing a commit failed, and commit.gpgsign forbids an unsigned one. ${error.message}`,
    );
  }
}

/** Throws if commits are to be signed and cannot be, before any work depends on it. */
export async function trySigning(repository: Repository, base: string): Promise<void> {
  if (signsCommits(repository))
    await writeCommit(repository, `${base}^{tree}`, base, 'Try signing');
}
