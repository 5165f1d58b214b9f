import * as z from 'zod';
import { readExisting, writeConfined } from './shared/confine.ts';
import { replaceText } from './shared/replace.ts';
import { defineTool, ToolError, type ToolFactory } from './tool.ts';

const args = z.object({
  path: z.string(),
  old: z.string().min(1, 'give the text to replace; to make a file, use write'),
  new: z.string(),
  all: z.boolean().optional(),
});

export const edit: ToolFactory = ({ workspace }) =>
  defineTool({
    name: 'edit',
    description:
      'Replaces `old` with `new` in a file. `old` must match exactly, and once unless `all` is set.',
    args,
    async run({ path, old, new: replacement, all }) {
      const before = readExisting(workspace.dir, path);
      const { bytes, lines } = replaceText(before, old, replacement, all);
      if (bytes.equals(before))
        throw new ToolError('`new` is the same as `old`, so nothing changed.');
      workspace.markDirty();
      writeConfined(workspace.dir, path, bytes);
      return {
        text: `Edited ${path} ${lines.length > 1 ? `in ${lines.length} places` : `at line ${lines[0]}`}.`,
        wrote: true,
      };
    },
  });
