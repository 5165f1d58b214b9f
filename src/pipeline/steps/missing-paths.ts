import { exists } from '../../files.ts';
import { normalizePath } from '../../text/globs.ts';
import type { Workspace } from '../../workspace/workspace.ts';

/**
 * The cited paths that do not exist. A path exists if it is one of the committed `files` or their
 * folders, is preserved in the workspace (as installed files are), or is in a submodule.
 */
export function missingPaths(
  workspace: Workspace,
  files: string[],
  cited: { path?: string }[],
): string[] {
  const isInSubmodule = (path: string) =>
    files.some((file) => path.startsWith(`${file}/`)) && exists(`${workspace.dir}/${path}`);
  const isKnown = (path: string) =>
    path === '.' ||
    workspace.preserved.has(path) ||
    files.some((file) => file === path || file.startsWith(`${path}/`)) ||
    isInSubmodule(path);
  return cited.flatMap(({ path }) => (path && !isKnown(normalizePath(path)) ? path : []));
}
