import { existsSync } from 'node:fs';
import { filesIn } from '../../git/trees.ts';
import { tidyPath } from '../../text/globs.ts';
import type { Workspace } from '../../workspace/workspace.ts';

/** Those of a hand-off's paths that are no file or folder in any of some commits, nor installed or in a submodule. */
export async function missingPaths(
  workspace: Workspace,
  commits: string[],
  paths: string[],
): Promise<string[]> {
  if (paths.length === 0) return [];
  const files = (
    await Promise.all(commits.map((commit) => filesIn(workspace.repository, commit)))
  ).flat();
  const isInSubmodule = (path: string) =>
    files.some((file) => path.startsWith(`${file}/`)) && existsSync(`${workspace.dir}/${path}`);
  const exists = (path: string) =>
    path === '.' ||
    workspace.preserved.has(path) ||
    files.some((file) => file === path || file.startsWith(`${path}/`)) ||
    isInSubmodule(path);
  return paths.filter((path) => !exists(tidyPath(path)));
}
