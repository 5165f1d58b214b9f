// Folders that outlast a reset, and go from one run's worktree to the next.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { hasCode, unless } from '../errors.ts';
import { listIfExists, unlessMissing } from '../files.ts';
import { globMatcher } from '../text/globs.ts';
import type { WorkspacePaths } from './paths.ts';

/**
 * Each is read only by its own tool, which first compares it with the sources. Cargo's finished
 * programs, in `target/debug` itself, are not among them: a test could run one without building.
 */
const KNOWN_CACHES = [
  '**/target/{,*/}{debug,release}/{deps,build,incremental,.fingerprint}',
  '**/{.gradle,.mypy_cache,.ruff_cache,.zig-cache}',
  '**/{.turbo,.nx,.next}/cache',
];

/** Tests whether a path is a build cache, or lies in one. */
export function cacheMatcher(configured: string[]): (file: string) => boolean {
  const [isKnown, isConfigured] = [globMatcher(KNOWN_CACHES), globMatcher(configured)];
  return (file) => isConfigured(file) || (!file.includes('node_modules/') && isKnown(file));
}

/** Moves a worktree's caches to the repository's store, as one set. */
export function storeCaches({ home, tree, buildCaches }: WorkspacePaths, folders: string[]): void {
  // A command may have put a link in place of a folder, or of one above it.
  const real = folders.filter((folder) => {
    const dir = path.join(tree, folder);
    return unlessMissing(() => fs.realpathSync(dir)) === dir;
  });
  if (real.length === 0) return;
  const set = fs.mkdtempSync(path.join(home, 'caches-'));
  for (const folder of real)
    fs.renameSync(path.join(tree, folder), path.join(set, encodeURIComponent(folder)));
  fs.mkdirSync(buildCaches, { recursive: true });
  fs.renameSync(set, path.join(buildCaches, randomUUID()));
}

/**
 * Moves a stored set into an empty worktree. The files that are then checked out are newer than the
 * caches, so a tool that compares times builds the project's own code again.
 */
export function takeCaches({ home, tree, buildCaches }: WorkspacePaths): void {
  const set = path.join(home, 'caches');
  // A rename is atomic, so of two runs that want the same set, one gets it.
  const claim = (name: string) =>
    unless(hasCode('ENOENT'), () => {
      fs.renameSync(path.join(buildCaches, name), set);
      return true;
    });
  if (!listIfExists(buildCaches).some(claim)) return;
  for (const name of fs.readdirSync(set)) {
    const dir = path.join(tree, decodeURIComponent(name));
    fs.mkdirSync(path.dirname(dir), { recursive: true });
    fs.renameSync(path.join(set, name), dir);
  }
}
