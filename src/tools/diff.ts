import * as z from 'zod';
import { changedPaths, diffOf } from '../git/change.ts';
import { normalizePath } from '../text/globs.ts';
import { page } from './shared/page.ts';
import { defineTool, ToolError, type ToolFactory } from './tool.ts';

const args = z.object({ path: z.string(), offset: z.int().optional() });

export const diff: ToolFactory = ({ workspace: { repository }, range: { from, to } }) =>
  defineTool({
    name: 'diff',
    description:
      "Shows one file's part of the diff, from line `offset`. For files that the brief had no room for.",
    args,
    async run({ path, offset }) {
      const file = normalizePath(path);
      if (!(await changedPaths(repository, from, to)).includes(file))
        throw new ToolError(`${path} is not one of the changed files.`);
      return page(await diffOf(repository, from, to, file), { offset, limit: 1000 });
    },
  });
