import * as z from 'zod';
import { readConfined, writeConfined } from './shared/confine.ts';
import { rewriteText } from './shared/replace.ts';
import { defineTool, type ToolFactory } from './tool.ts';

const args = z.object({ path: z.string(), content: z.string() });

export const write: ToolFactory = ({ workspace }) =>
  defineTool({
    name: 'write',
    description: 'Makes a file, and its folders, or replaces all of one.',
    args,
    async run({ path, content }) {
      const before = readConfined(workspace.dir, path);
      const bytes = before ? rewriteText(before, content) : Buffer.from(content);
      workspace.markDirty();
      workspace.preserved.release(writeConfined(workspace.dir, path, bytes));
      return { text: `Wrote ${path}.`, wrote: !before?.equals(bytes) };
    },
  });
