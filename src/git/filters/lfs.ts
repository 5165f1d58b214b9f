import path from 'node:path';
import { exists } from '../../files.ts';
import type { Repository } from '../repository.ts';
import { cleanCommand, LFS } from './drivers.ts';

const MAX_POINTER_BYTES = 1024;

/** Where Git LFS keeps the content that it has downloaded or been given. */
const lfsStore = ({ commonDir, settings }: Repository): string =>
  path.resolve(commonDir, settings.get('lfs.storage') ?? 'lfs', 'objects');

/** A global config sets LFS up for every repository, but only one that uses it has a store. */
export const hasLfsContent = (repository: Repository): boolean =>
  cleanCommand(repository.settings, LFS) !== undefined && exists(lfsStore(repository));

/** Whether the user has told LFS to download nothing in a checkout. */
export const skipsDownloads = ({ settings, env }: Repository): boolean =>
  /^(1|true|yes|on)$/i.test(env.GIT_LFS_SKIP_SMUDGE ?? '') ||
  /--skip\b/.test(settings.get('filter.lfs.process') ?? settings.get('filter.lfs.smudge') ?? '');

/** How many LFS files of a commit have no content in the local store. */
export async function countMissingContent(repository: Repository, commit: string): Promise<number> {
  const listed = await repository.git.text(['lfs', 'ls-files', '--long', commit]);
  return (listed.match(/^\w{64}/gm) ?? []).filter((id) => !exists(storedAt(repository, id))).length;
}

/** Where the local store has, or would have, the content of a pointer. Undefined for other text. */
export function contentPathOf(repository: Repository, pointer = ''): string | undefined {
  const id = /^version https:\S+\n(?:.*\n)*?oid sha256:(\w{64})$/m.exec(
    pointer.slice(0, MAX_POINTER_BYTES),
  )?.[1];
  return id && storedAt(repository, id);
}

const storedAt = (repository: Repository, id: string): string =>
  path.join(lfsStore(repository), id.slice(0, 2), id.slice(2, 4), id);
