// The clean and smudge commands in the user's git config, and where they run.
import { oneLine } from '../../text/clip.ts';
import { shellQuote } from '../../text/shell-quote.ts';
import type { Settings } from '../clone/settings.ts';
import type { GitFailed } from '../git.ts';
import type { Repository } from '../repository.ts';

/** `as-configured` keeps the user's `required`. `strict` lets no clean command fail unnoticed. */
export type FilterMode = 'as-configured' | 'strict' | 'off';

export const LFS = 'lfs';
const KEY = /^filter\.(.+)\.(clean|smudge|process|required)$/;
const HARNESS_VARIABLES =
  'GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_CONFIG_PARAMETERS';
/** Git puts the file's path in place of `%f`. The model chooses it, and could make it an option. */
const REFUSE_OPTIONS = `case %f in -*) echo 'The path starts with a dash.' >&2; exit 1;; esac`;

/** The names of the filters that the config defines. */
export const configuredFilters = (settings: Settings): string[] => [
  ...new Set([...settings].flatMap(([key, value]) => (value && KEY.exec(key)?.[1]) || [])),
];

/** The command that git runs on a file's content before storing it. */
export const cleanCommand = (settings: Settings, filter: string): string | undefined =>
  settings.get(`filter.${filter}.process`) || settings.get(`filter.${filter}.clean`);

/**
 * The config that makes filters safe in a worktree. A filter's command may name a script, or load
 * code from the folder it runs in, and the model can write to the worktree. So the command runs in
 * the user's checkout, as it does for the user, and finds its keys there too. It gets the content
 * on standard input, and sees nothing else of the worktree.
 */
export function filterOverrides(
  { root, settings }: Repository,
  mode: FilterMode,
  sandboxed: boolean,
): Record<string, string> {
  const overrides: Record<string, string> = {};
  for (const [key, command] of settings) {
    const [, filter, kind] = KEY.exec(key) ?? [];
    if (!filter || !command) continue;
    if (mode === 'off') overrides[key] = kind === 'required' ? 'false' : '';
    else if (kind !== 'required' && runsInCheckout(filter, command, sandboxed))
      overrides[key] = inFolder(root, command, kind !== 'process');
  }
  for (const filter of mode === 'strict' ? configuredFilters(settings) : [])
    if (cleanCommand(settings, filter)) overrides[`filter.${filter}.required`] = 'true';
  // Content that cannot be downloaded stays a pointer, as it is in the user's checkout.
  return { ...overrides, 'lfs.skipdownloaderrors': 'true' };
}

/**
 * Git LFS loads no code, and takes a file's size from the disk, so it stays in the worktree. Any
 * command that is given the path may read the file too, and stays if there is no sandbox to escape.
 */
export const runsInCheckout = (filter: string, command: string, sandboxed: boolean): boolean =>
  filter !== LFS && (sandboxed || !command.includes('%f'));

function inFolder(dir: string, command: string, hasPlaceholders: boolean): string {
  const target = shellQuote(hasPlaceholders ? dir.replaceAll('%', '%%') : dir);
  const guard = hasPlaceholders && command.includes('%f') ? [REFUSE_OPTIONS] : [];
  return [`cd ${target} || exit`, `unset ${HARNESS_VARIABLES}`, ...guard, command].join('; ');
}

/** What a failed filter said. Git and the shell also quote its command, which may hold a password. */
export const filterError = ({ stderr }: GitFailed): string =>
  oneLine(stderr.replace(/^error: .*external filter .*|^.*: (line )?\d+: /gm, ''), 400);
