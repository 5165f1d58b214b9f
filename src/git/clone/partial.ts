// Partial clones, which fetch files and folders from their remote only when git needs them.
import pLimit from 'p-limit';
import { UsageError } from '../../errors.ts';
import { oneLine, plural } from '../../text/clip.ts';
import { ifGitFails } from '../git.ts';
import { type Clone, isOn, isSparse, type Settings } from './settings.ts';

/** The flags with which git itself fetches a missing object. They move no ref. */
const FETCH = [
  ...['--quiet', '--no-tags', '--no-write-fetch-head', '--no-auto-gc'],
  ...['--recurse-submodules=no', '--filter=blob:none', '--stdin'],
];

/** The runs of a batch lack the same files, and only the first has to fetch them. */
const oneAtATime = pLimit(1);

/** The remote that has what a partial clone lacks. Undefined for a full clone. */
export function promisorOf(settings: Settings): string | undefined {
  const remotes = [...settings.keys()].flatMap((key) =>
    isOn(settings, key) ? (/^remote\.(.+)\.promisor$/.exec(key)?.[1] ?? []) : [],
  );
  return settings.get('extensions.partialclone') ?? remotes[0];
}

/**
 * Fetches what a partial clone lacks for a checkout of `commit`, and no history. `tell` is called
 * before each request: there is one for the files, after one for the folders in a treeless clone.
 */
export async function fetchCommitFiles(
  clone: Clone,
  commit: string,
  tell: (message: string) => void,
): Promise<void> {
  const remote = promisorOf(clone.settings);
  if (!remote) return;
  const at = commit.slice(0, 12);
  await oneAtATime(async () => {
    const folders = await missingObjects(clone, ['--filter=blob:none', commit]);
    if (folders.length > 0) {
      tell(`This is a partial clone. Fetching the list of files in ${at} from ${remote}.`);
      await fetchObjects(clone, folders, `the list of files in ${at}`);
    }
    const files = await missingObjects(clone, [commit]);
    if (files.length === 0) return;
    const what = `${plural(files.length, 'file')} of ${at}`;
    const sparse = isSparse(clone.settings) ? ', also those outside your sparse checkout' : '';
    tell(
      `This is a partial clone, and a worktree needs every file${sparse}. Fetching ${what} from ${remote}, without their history.`,
    );
    await fetchObjects(clone, files, what);
  });
}

/** Fetches what a partial clone lacks of some folder at HEAD, in one request. */
export async function fetchFolder(clone: Clone, folder: string): Promise<void> {
  if (!promisorOf(clone.settings)) return;
  const tree = await clone.git.ask(['rev-parse', '--verify', '-q', `HEAD:${folder}`]);
  if (tree) await fetchObjects(clone, await missingObjects(clone, [tree]), `${folder}/`);
}

async function missingObjects({ git }: Clone, args: string[]): Promise<string[]> {
  const listed = await git.text(['rev-list', '--objects', '--missing=print', '--no-walk', ...args]);
  return listed.match(/(?<=^\?)\w+/gm) ?? [];
}

async function fetchObjects({ git, settings }: Clone, ids: string[], what: string): Promise<void> {
  const remote = promisorOf(settings);
  if (!remote || ids.length === 0) return;
  await git
    .text(['-c', 'fetch.negotiationAlgorithm=noop', 'fetch', ...FETCH, '--', remote], {
      input: `${ids.join('\n')}\n`,
      mayPrompt: true,
    })
    .catch(
      ifGitFails(({ stderr }) => {
        const cause = oneLine(stderr.replace(/\/\/[^/@\s]+@/g, '//'), 300);
        throw new UsageError(
          `This partial clone could not fetch ${what} from ${remote} (${cause}). Make \`git fetch ${remote}\` work, or use a full clone.`,
        );
      }),
    );
}
