import fs from 'node:fs';
import path from 'node:path';
import { isInside, lstatIfExists } from '../files.ts';
import type { WorkspacePaths } from './paths.ts';

/**
 * Keeps the hooks that `setup` has just installed through the private git directory, as husky,
 * lefthook and pre-commit do, and returns their folder. In a fresh clone, such as CI's, these are
 * the only hooks.
 */
export function adoptHooks({ privateGit, tree, hooks }: WorkspacePaths): string | undefined {
  const [config, installed] = [path.join(privateGit, 'config'), path.join(privateGit, 'hooks')];
  const text = lstatIfExists(config)?.isFile() ? fs.readFileSync(config, 'utf8') : '';
  const configured = /^\s*hookspath = "?(.+?)"?$/im.exec(text)?.[1];
  if (configured) return [path.resolve(tree, configured)].find((dir) => isInside(tree, dir));
  if (!lstatIfExists(installed)?.isDirectory()) return undefined;
  fs.rmSync(hooks, { recursive: true, force: true });
  fs.renameSync(installed, hooks);
  return hooks;
}
