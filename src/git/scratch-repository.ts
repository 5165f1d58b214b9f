import { type SimpleGit, simpleGit } from 'simple-git';
import type { Environment } from '../config/schema.ts';

/**
 * A simple-git client for a throwaway repository, with none of the user's config. The user's
 * repositories go through `gitAt`: simple-git starts git outside a process group, so it could not
 * stop a filter or a credential helper that the user's config names.
 */
export function scratchGit(dir: string, { PATH }: Environment): SimpleGit {
  return simpleGit(dir, {
    config: ['user.name=harness', 'user.email=harness@localhost'],
    allowEnvironment: ['GIT_CONFIG_NOSYSTEM'],
    // By default a failure that prints nothing would count as success.
    errors: (error, { exitCode, stdErr }) =>
      error ??
      (exitCode === 0 ? undefined : Buffer.concat([...stdErr, Buffer.from(`exit ${exitCode}`)])),
  }).env({ PATH, GIT_CONFIG_NOSYSTEM: '1' });
}
