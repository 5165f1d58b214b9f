import picomatch from 'picomatch';
import { memoize } from '../lazy.ts';

/**
 * Tests repository paths against globs. Dot files match like any other, a folder's name covers
 * everything in it, and a glob that starts with `!` excludes paths. A path such as
 * `app/[id]/(shop)` also matches itself literally.
 */
export function globMatcher(globs: readonly string[]): (path: string) => boolean {
  const included = anyOf(globs.filter((glob) => !isNegated(glob)));
  const excluded = anyOf(globs.filter(isNegated).map((glob) => glob.slice(1)));
  return (path) => included(path) && !excluded(path);
}

export const isNegated = (glob: string): boolean => glob.startsWith('!') && !glob.startsWith('!(');

function anyOf(globs: string[]): (path: string) => boolean {
  const tidy = globs.map(normalizePath).map((glob) => (glob === '' || glob === '.' ? '**' : glob));
  return (path) =>
    tidy.some((glob) => matcherFor(glob)(path) || path === glob || path.startsWith(`${glob}/`));
}

const matcherFor = memoize((glob: string) =>
  picomatch([glob, `${glob}/**`], { dot: true, flags: 's' }),
);

/** A path or glob as git would name it: no leading `./` or `/`, no trailing `/`. */
export const normalizePath = (path: string): string => path.replace(/^(\.?\/)+|\/+$/g, '');

/** A path that a glob matches, by which to tell whether the glob lies within another. */
export const samplePath = (glob: string): string =>
  normalizePath(glob).replaceAll('**', '_/_').replaceAll('*', '_');
