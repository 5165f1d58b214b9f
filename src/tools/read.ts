import * as z from 'zod';
import { decodeText } from '../text/decode.ts';
import { readExisting } from './shared/confine.ts';
import { page } from './shared/page.ts';
import { defineTool, type ToolFactory } from './tool.ts';

const args = z.object({
  path: z.string(),
  offset: z.int().optional(),
  limit: z.int().positive().optional(),
});

export const read: ToolFactory = ({ workspace }) =>
  defineTool({
    name: 'read',
    description:
      'Shows a file with line numbers: `limit` lines (400 by default) from line `offset`, up to 24 KB.',
    args,
    async run({ path, offset, limit }) {
      const bytes = readExisting(workspace.dir, path);
      const text = decodeText(bytes);
      if (text === undefined) return `${path} is a binary file of ${bytes.length} bytes.`;
      return text === '' ? `${path} is empty.` : page(text, { offset, limit, numbered: true });
    },
  });
