import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, hasCode, UsageError, unless } from '../errors.ts';
import { isInside, listIfExists, lstatIfExists } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import { slug } from '../text/slug.ts';

/** The path of a socket, which a test may make in the worktree, must fit in 104 bytes. */
const MAX_ROOT_CHARS = 48;
/** A run's id, up to an ending such as `.verify`. */
const LONG_NAME = /^[^.]{11,}/;
const STICKY = 0o1000;

export interface WorkspacePaths {
  cacheRoot: string;
  /** Holds the worktrees of all this user's runs. */
  workRoot: string;
  /** Holds `tree`, `privateGit`, `hooks`, `environments` and `settings`, and is removed with them. */
  home: string;
  tree: string;
  privateGit: string;
  /** The commit hooks that `setup` installed, out of reach of later commands. */
  hooks: string;
  /** What tools make for this worktree alone and keep outside it, such as Poetry's environment. */
  environments: string;
  /** Files that the harness writes for tools to read. Sandboxed commands cannot change them. */
  settings: string;
  /** One for each repository, so that a run cannot reach another project through it. */
  toolCache: string;
  /**
   * One for each repository, out of reach of sandboxes. Files can be renamed between it and a
   * worktree. It may not exist yet.
   */
  buildCaches: string;
}

export function workspacePaths(repository: Repository, name: string): WorkspacePaths {
  const cache = cacheRoot(repository);
  const root = workRoot(repository, cache);
  // One user may have several home folders, whose runs must not meet.
  const own = root === cache ? cache : path.join(root, hashOf(cache).slice(0, 6));
  const home = path.resolve(own, `.${workFolder(name)}`);
  const key = hashOf(repository.commonDir).slice(0, 16);
  return {
    cacheRoot: cache,
    workRoot: root,
    home,
    tree: path.join(home, slug(path.basename(repository.root)) || 'repository'),
    privateGit: privateGitIn(home),
    hooks: path.join(home, '.hooks'),
    environments: path.join(home, '_envs'),
    settings: path.join(home, '_settings'),
    toolCache: path.join(cache, 'tools', key),
    buildCaches: path.join(canRename(root, cache) ? cache : own, 'builds', key),
  };
}

const hashOf = (dir: string): string => createHash('sha256').update(dir).digest('hex');

/** The part of a workspace's path that is the same wherever the worktrees are kept. */
const workFolder = (name: string): string =>
  `/work/${name.replace(LONG_NAME, (id) => hashOf(id).slice(0, 10))}/`;

/** That part, and what it was in earlier releases, whose stopped runs may still have a worktree. */
export const workFolders = (name: string): string[] => [
  ...new Set([workFolder(name), `/work/${name}/`]),
];

export const privateGitIn = (home: string): string => path.join(home, '.private-git');

/** Where the harness keeps its caches. It is never inside the checkout. */
export function cacheRoot({ root, env }: Repository): string {
  const cache = env.XDG_CACHE_HOME || (env.HOME && path.join(env.HOME, '.cache'));
  const preferred = cache && !isInside(root, cache) && ownCache(path.join(cache, 'harness'));
  const temp = env.TMPDIR || '/tmp';
  const dir = preferred || privateFolderIn(temp);
  if (dir) return dir;
  throw new UsageError(
    `Neither your cache folder nor ${temp} can hold the harness's files. Set XDG_CACHE_HOME to a folder of your own.`,
  );
}

/**
 * Where the harness keeps worktrees. The usual cache folder is the last resort, because code that
 * serves or globs files often refuses a path with a hidden folder in it. Unlike /tmp, /var/tmp
 * survives a reboot. Inside the checkout, the user's test runner would pick up the worktrees' tests.
 */
function workRoot({ root, env }: Repository, cache: string): string {
  const suits = (dir: string) =>
    !/\/\.|[^\w./+-]/.test(dir) && dir.length <= MAX_ROOT_CHARS && !isInside(root, dir);
  if (env.XDG_CACHE_HOME && suits(cache) && allowsPrograms(cache)) return cache;
  for (const temp of ['/var/tmp', env.TMPDIR, '/tmp']) {
    const parent = temp && unlessRefused(() => fs.realpathSync(temp));
    const dir = parent && suits(parent) && privateFolderIn(parent);
    if (dir && allowsPrograms(dir)) return dir;
  }
  return cache;
}

/** Gives undefined for a folder that is missing or closed to this user, as in a container. */
const unlessRefused = <Value>(attempt: () => Value): Value | undefined =>
  unless(hasCode('ENOENT', 'ENOTDIR', 'EEXIST', 'ELOOP', 'EACCES', 'EPERM', 'EROFS'), attempt);

/** The user's own link is followed, since people move their caches to another disk that way. */
function ownCache(dir: string): string | undefined {
  return unlessRefused(() => {
    fs.mkdirSync(dir, { recursive: true, mode: 0o700 });
    const real = fs.realpathSync(dir);
    return isMine(fs.lstatSync(dir)) && claim(real) ? real : undefined;
  });
}

/** This user's folder in a temp folder. If someone else took its name, it gets a random ending. */
function privateFolderIn(temp: string): string | undefined {
  return unlessRefused(() => {
    const parent = fs.realpathSync(temp);
    const { mode } = fs.statSync(parent);
    // Without the sticky bit, anyone could swap the folder for their own.
    if (mode & fs.constants.S_IWOTH && !(mode & STICKY)) return undefined;
    const usual = path.join(parent, `harness-${process.getuid?.()}`);
    unless(hasCode('EEXIST'), () => fs.mkdirSync(usual, { mode: 0o700 }));
    if (claim(usual)) return usual;
    const earlier = listIfExists(parent)
      .map((name) => path.join(parent, name))
      .find((dir) => dir.startsWith(`${usual}-`) && claim(dir));
    return earlier ?? fs.mkdtempSync(`${usual}-`);
  });
}

const isMine = ({ uid }: fs.Stats): boolean => uid === process.getuid?.();

/** Closes a folder to other users. False if it is a link, or belongs to one of them. */
function claim(dir: string): boolean {
  const stats = lstatIfExists(dir);
  if (!stats?.isDirectory() || !isMine(stats)) return false;
  if (stats.mode & 0o077) fs.chmodSync(dir, 0o700);
  return true;
}

/** Hardened systems mount their temp folders `noexec`, where no installed tool could start. */
function allowsPrograms(dir: string): boolean {
  const probe = path.join(dir, `probe-${process.pid}`);
  try {
    fs.writeFileSync(probe, '', { mode: 0o700 });
    fs.accessSync(probe, fs.constants.X_OK);
    fs.rmSync(probe);
    return true;
  } catch (error) {
    unlessRefused(() => fs.rmSync(probe));
    // A full disk is reported by the write that needs the space.
    return !hasCode('EACCES', 'EPERM', 'EROFS')(error);
  }
}

/** Linux also refuses between two mounts of one device, and does so before it looks for the file. */
function canRename(from: string, to: string): boolean {
  try {
    fs.renameSync(path.join(from, 'no such file'), path.join(to, 'no such file'));
  } catch (error) {
    if (codeOf(error) === 'EXDEV') return false;
  }
  return fs.statSync(from).dev === fs.statSync(to).dev;
}
