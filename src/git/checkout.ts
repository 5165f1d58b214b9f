import { type SimpleGit, simpleGit } from 'simple-git';
import type { Environment } from '../config/schema.ts';
import type { Repository } from './repository.ts';

/** Everyday git in a checkout, with parsed results. */
export function simpleGitAt(dir: string, { PATH, HOME, XDG_CONFIG_HOME }: Environment): SimpleGit {
  const git = simpleGit(dir, {
    // By default a failure that prints nothing would count as success.
    errors: (error, { exitCode, stdErr }) =>
      error ??
      (exitCode === 0 ? undefined : Buffer.concat([...stdErr, Buffer.from(`exit ${exitCode}`)])),
  });
  return git.env({ PATH, HOME, XDG_CONFIG_HOME });
}

/** How many files of the user's checkout differ from its last commit. It leaves their index untouched. */
export async function countUncommitted({ root, env }: Repository): Promise<number> {
  const status = await simpleGitAt(root, env)
    .raw(['--no-optional-locks', 'status', '--porcelain', '--branch', '--no-renames', '-z'])
    .catch(() => '');
  // The harness's own settings are read from the checkout, committed or not.
  return status.split('\0').filter((entry) => entry !== '' && !/^(## |.. \.harness\/)/.test(entry))
    .length;
}
