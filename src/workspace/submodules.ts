import path from 'node:path';
import { exists } from '../files.ts';
import { type Change, SUBMODULE } from '../git/change.ts';
import { gitAt, ifGitFails } from '../git/git.ts';
import type { Repository } from '../git/repository.ts';
import type { Commands } from './commands.ts';
import { SetupFailed } from './setup/setup.ts';

const UPDATE = 'git submodule --quiet update --init --recursive --force';
/** Prints a remote branch that holds the commit, if there is one. */
const FIND_PUBLISHED = ['for-each-ref', '--count=1', 'refs/remotes', '--contains'];

/**
 * Checks submodules out through the private git directory, from the user's local clones where those
 * exist.
 */
export async function updateSubmodules(
  { commonDir, settings }: Repository,
  commands: Commands,
  network: boolean,
): Promise<void> {
  const modules = path.join(commonDir, 'modules');
  const names = [...settings.keys()].flatMap(
    (key) => /^submodule\.(.+)\.url$/.exec(key)?.[1] ?? [],
  );
  const clones = names
    .map((name) => ({ name, dir: path.join(modules, name) }))
    .filter(({ dir }) => exists(dir));
  const origin = settings.get('remote.origin.url')?.replace(/^(https?:\/\/)[^/]*@/, '$1');
  const config = [
    ['protocol.file.allow', 'always'],
    ...(origin ? [['remote.origin.url', origin]] : []),
    ...clones.map(({ name, dir }) => [`submodule.${name}.url`, dir]),
    ...clones.map(({ name }) => [`submodule.${name}.active`, 'true']),
  ];
  const variables = config.flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${at}`, key],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  // A clone's config may hold a token, so only what git needs to fetch from it is shown.
  const readable = clones.flatMap(({ dir }) =>
    ['HEAD', 'objects', 'refs', 'packed-refs', 'shallow'].map((name) => path.join(dir, name)),
  );
  const result = await commands.run(UPDATE, {
    env: { ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(config.length) },
    readable,
    ...(network && { network }),
  });
  if (result.exitCode !== 0) {
    const what = 'Updating the submodules (from the clones in your checkout, if it has them)';
    throw new SetupFailed(what, result);
  }
}

/** The submodules that a change points at a commit which their remote is not known to have. */
export async function unpublishedPointers(
  place: { repository: Repository; commands: Commands },
  { files }: Change,
): Promise<string[]> {
  const unpublished: string[] = [];
  for (const { path: folder, after } of files) {
    if (after?.mode === SUBMODULE && !(await isPublished(place, folder, after.blob)))
      unpublished.push(folder);
  }
  return unpublished;
}

/** Asks the user's clone. Without one, the worktree's clone came from the remote itself. */
async function isPublished(
  { repository, commands }: { repository: Repository; commands: Commands },
  folder: string,
  commit: string,
): Promise<boolean> {
  const clone = path.join(repository.root, folder);
  if (exists(path.join(clone, '.git')))
    return gitAt(clone, repository)
      .text([...FIND_PUBLISHED, commit])
      .then(
        Boolean,
        ifGitFails(() => false),
      );
  // Commands can write this clone's config, so git reads it only as a command.
  const { exitCode, output } = await commands.run(
    `git -C "$HARNESS_FOLDER" ${FIND_PUBLISHED.join(' ')} "$HARNESS_COMMIT"`,
    { env: { HARNESS_FOLDER: folder, HARNESS_COMMIT: commit } },
  );
  return exitCode === 0 && output.includes('refs/remotes/');
}
