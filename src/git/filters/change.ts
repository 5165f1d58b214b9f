// What filters mean for a change that has just been staged in a worktree.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { lstatIfExists } from '../../files.ts';
import { decodeText } from '../../text/decode.ts';
import { type Change, type FileChange, MAX_READ_BYTES, type Version } from '../change.ts';
import { readAsBlob } from '../clone/blobs.ts';
import { type Git, ifGitFails } from '../git.ts';
import type { Repository } from '../repository.ts';
import { filesIn } from '../trees.ts';
import type { Worktree } from '../worktree.ts';
import { filteredFiles, filtersOf, samplePaths } from './attributes.ts';
import {
  cleanCommand,
  configuredFilters,
  type FilterMode,
  filterError,
  runsInCheckout,
} from './drivers.ts';
import { contentPathOf } from './lfs.ts';

interface Place {
  repository: Repository;
  worktree: Worktree;
}

export interface FilteredChange {
  /** Each `text` is what a checkout would show. `bytes` is still the size of what is stored. */
  change: Change;
  /** The files that would be stored unfiltered, each with the reason. */
  problems: string[];
}

const isRules = (file: string): boolean => path.basename(file) === '.gitattributes';

const isRegular = (version?: Version): version is Version =>
  version?.mode.startsWith('100') === true;

/** Checks that every filter was applied, and reads filtered files as a checkout would show them. */
export async function throughFilters(
  place: Place,
  parent: string,
  change: Change,
): Promise<FilteredChange> {
  const { repository, worktree } = place;
  const changed = change.files.map((file) => file.path);
  const kept = await pathsThatKeepFilters(repository, change);
  const paths = [...new Set([...changed, ...kept])];
  const committedFilters = (git: Git) => filtersOf(git, paths, { cached: true });
  const [old, now] = await Promise.all([
    changed.some(isRules)
      ? worktree.withIndexOf(parent, committedFilters)
      : committedFilters(worktree.git),
    filtersOf(worktree.git, paths),
  ]);
  const problems = kept
    .filter((file) => old.has(file) && old.get(file) !== now.get(file))
    .map(
      (file) =>
        `${file}: .gitattributes no longer gives it the filter ${old.get(file)}. Put that rule back`,
    );

  const files: FileChange[] = [];
  for (const file of change.files) {
    const filter = now.get(file.path);
    // A blob that only moves, or changes its mode, is stored as it was before.
    const isStored = change.files.some(
      ({ path, before }) => before?.blob === file.after?.blob && old.get(path) === filter,
    );
    if (filter && isRegular(file.after) && !isStored) {
      const problem = await cleaningProblem(place, file.path, file.after.blob, filter);
      if (problem) problems.push(`${file.path}: the filter ${filter} ${problem}`);
    }
    files.push({
      path: file.path,
      before: old.has(file.path) ? await smudged(place, file.path, file.before) : file.before,
      after: filter ? await smudged(place, file.path, file.after) : file.after,
    });
  }
  return {
    change: { ...change, files },
    problems: [...problems, ...(await editsLostToFilters(place))],
  };
}

/**
 * The paths that must not lose their filter. If the change edits rules, that is every file, and a
 * made-up path for each old rule, since a later task may add the first file that it matches.
 */
async function pathsThatKeepFilters(
  repository: Repository,
  { tree, files }: Change,
): Promise<string[]> {
  const rules = files.filter((file) => isRules(file.path));
  if (rules.length === 0) return files.flatMap((file) => (isRegular(file.after) ? file.path : []));
  const all = await filesIn(repository, tree);
  const samples = rules.flatMap(({ path: file, before }) => {
    const folder = file.slice(0, -'.gitattributes'.length);
    if (!all.some((each) => each.startsWith(folder))) return [];
    return samplePaths(before?.text ?? '').map((sample) => folder + sample);
  });
  return [...new Set([...all, ...samples])];
}

/** Why `blob` is not what the filter makes of the file. */
async function cleaningProblem(
  { repository, worktree }: Place,
  file: string,
  blob: string,
  filter: string,
): Promise<string | undefined> {
  if (!configuredFilters(repository.settings).includes(filter))
    return 'is not set up in this repository, so its tool is not installed, or is locked';
  const hash = (mode: FilterMode) =>
    worktree.gitWithFilters(mode).text(['hash-object', '--', file]);
  return hash('strict').then(
    // A filter that encrypts may give another result each time, so a difference alone says nothing.
    async (cleaned) =>
      cleaned !== blob && blob === (await hash('off'))
        ? 'was not applied, since it or another filter failed. Submit again'
        : undefined,
    ifGitFails((failure) => `failed (${filterError(failure)})`),
  );
}

/**
 * The edited files whose filter takes the content from the disk, and not from its input. It runs in
 * the user's checkout, so it has stored the user's version, and the edit is in no tree.
 */
async function editsLostToFilters({
  repository: { settings },
  worktree,
}: Place): Promise<string[]> {
  const suspects = configuredFilters(settings).filter((filter) => {
    const command = cleanCommand(settings, filter) ?? '';
    return command.includes('%f') && runsInCheckout(filter, command, worktree.sandboxed);
  });
  if (suspects.length === 0) return [];
  const git = worktree.gitWithFilters('strict');
  const clean = (file: string, input: string) =>
    git
      .text(['hash-object', '--stdin', `--path=${file}`], { input })
      .catch(ifGitFails(() => input));
  const lost: string[] = [];
  for (const { path: file, blob, filter } of await filteredFiles(git)) {
    const isEdited =
      suspects.includes(filter) &&
      readAsBlob(path.join(worktree.dir, file), blob)?.id !== worktree.plainCopies.plainIdOf(blob);
    if (isEdited && (await clean(file, '1\n')) === (await clean(file, '2\n')))
      lost.push(
        `${file}: the filter ${filter} reads the file from the disk instead of its input, which works only with sandbox: off`,
      );
  }
  return lost;
}

/** A blob that the filter cannot read, as in a locked repository, is left as it is. */
async function smudged(
  { repository, worktree }: Place,
  file: string,
  version?: Version,
): Promise<Version | undefined> {
  if (!isRegular(version) || version.bytes > MAX_READ_BYTES) return version;
  // Through its filter, LFS would download old content, or skip even what it has.
  const stored = contentPathOf(repository, version.text);
  if (stored) {
    const size = lstatIfExists(stored)?.size ?? Number.POSITIVE_INFINITY;
    return size > MAX_READ_BYTES ? version : { ...version, text: decodeText(readFileSync(stored)) };
  }
  return worktree.git.bytes(['cat-file', '--filters', `--path=${file}`, version.blob]).then(
    (bytes) => ({ ...version, text: decodeText(bytes) }),
    ifGitFails(() => version),
  );
}
