import fs from 'node:fs';
import path from 'node:path';
import { unless } from '../errors.ts';
import { isInside, isPathError } from '../files.ts';
import { MAX_PICTURE_BYTES, TOO_LARGE } from '../picture.ts';

/** A linked file's bytes, or why they cannot be had. */
export type Linked = Buffer | { problem: string };

/**
 * Reads the file that a link names, from the first of `folders` that has it. Neither `..`, an
 * absolute path nor a symbolic link leads outside them.
 */
export function readLinkedFile(link: string, folders: string[]): Linked {
  const real = (file: string) => unless(isPathError, () => fs.realpathSync(file));
  const allowed = folders.flatMap((folder) => real(folder) ?? []);
  const isAllowed = (file: string) =>
    allowed.some((folder) => isInside(folder, file)) && !file.split('/').includes('.git');
  const bare = link.replace(/[?#].*/, '').replaceAll('\\', '/');
  const names = [link, unless(isMalformed, () => decodeURIComponent(bare)) ?? bare];
  // On GitHub, a leading slash means the root of the repository.
  const places = allowed.flatMap((folder) =>
    names.flatMap((name) => [path.resolve(folder, name), path.join(folder, name)]),
  );
  const file = places.map(real).find((each) => each !== undefined && isAllowed(each));
  if (!file) return { problem: "there is no such file in the ticket's folder or the repository" };
  const stats = fs.statSync(file);
  if (!stats.isFile()) return { problem: 'it is not a file' };
  if (stats.size > MAX_PICTURE_BYTES) return TOO_LARGE;
  return unless(isPathError, () => fs.readFileSync(file)) ?? { problem: 'it may not be read' };
}

const isMalformed = (error: unknown): boolean => error instanceof URIError;
