import { existsSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import type { Library } from '../knowledge/library.ts';
import { headline } from '../knowledge/note.ts';
import { clip } from '../text/clip.ts';
import { defineTool, type Tool, ToolError, type ToolFactory } from './tool.ts';

const MAX_TITLES = 8;
const MAX_CHARS = 16_000;

const args = z.object({ query: z.string().optional(), ids: z.array(z.string()).optional() });

export const recall: ToolFactory = ({ workspace, library }) => recallFrom(library, workspace.dir);

/** `root` is the checkout in which to look for the files that a note names. */
export const recallFrom = (library: () => Library, root: string): Tool =>
  defineTool({
    name: 'recall',
    description:
      "Searches this repository's notes, skills and earlier runs: `query` lists titles, `ids` gives their text.",
    args,
    async run({ query, ids = [] }) {
      if (!query?.trim() && ids.length === 0)
        throw new ToolError('Give a `query` to list titles, or `ids` to read notes.');
      const exists = (file: string) => /[*{]/.test(file) || existsSync(path.join(root, file));
      const texts = ids.map((id) => {
        const note = library().get(id);
        return note
          ? `# ${headline(note, exists)}\n${clip(note.text, MAX_CHARS / ids.length)}`
          : `There is no note ${id}. Find its id with a query.`;
      });
      const titles =
        query?.trim() &&
        (library()
          .search(query, MAX_TITLES)
          .map((note) => `${note.id}: ${headline(note, exists)}`)
          .join('\n') ||
          'No note matches.');
      return [titles, ...texts].filter(Boolean).join('\n\n');
    },
  });
