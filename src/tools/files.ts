import path from 'node:path';
import * as z from 'zod';
import { lstatIfReachable } from '../files.ts';
import { countEach } from '../lists.ts';
import { globMatcher } from '../text/globs.ts';
import { defineTool, type ToolFactory } from './tool.ts';

const MAX_ENTRIES = 200;

const args = z.object({ glob: z.string().optional() });

export const files: ToolFactory = ({ workspace, config }) =>
  defineTool({
    name: 'files',
    description:
      'Lists files that git does not ignore, all or those matching a glob or under a folder.',
    args,
    async run({ glob }) {
      const matches = globMatcher(
        glob ? [glob, ...(glob.includes('/') ? [] : [`**/${glob}`])] : ['**'],
      );
      const isIgnored = globMatcher(config.ignore);
      const found = (await workspace.worktree.files())
        .filter((file) => matches(file) && !isIgnored(file))
        .sort();
      if (found.length > MAX_ENTRIES)
        return `${byFolder(found)}\n[${found.length} files. Narrow the glob to see their names.]`;
      // The index still lists a file that a command has deleted.
      return (
        found.filter((file) => lstatIfReachable(path.join(workspace.dir, file))).join('\n') ||
        'No file matches.'
      );
    },
  });

/** Folds paths into their folders, as deep as there is room for. */
function byFolder(paths: string[]): string {
  const foldedAt = (depth: number) => {
    const names = paths
      .map((file) => file.split('/'))
      .map((parts) =>
        parts.length > depth ? `${parts.slice(0, depth).join('/')}/` : parts.join('/'),
      );
    return [...countEach(names)].map(([name, count]) =>
      name.endsWith('/') ? `${name} (${count})` : name,
    );
  };
  let depth = 1;
  while (foldedAt(depth + 1).length <= MAX_ENTRIES) depth += 1;
  return foldedAt(depth).slice(0, MAX_ENTRIES).join('\n');
}
