import { ask } from './ask.ts';
import { diff } from './diff.ts';
import { edit } from './edit.ts';
import { files } from './files.ts';
import { read } from './read.ts';
import { recall } from './recall.ts';
import { search } from './search.ts';
import { shell } from './shell.ts';
import { symbols } from './symbols.ts';
import type { ToolFactory } from './tool.ts';
import { write } from './write.ts';

/** The tools that a phase may list, by name. */
export const TOOLS: Readonly<Record<string, ToolFactory>> = {
  read,
  search,
  files,
  recall,
  symbols,
  diff,
  shell,
  edit,
  write,
  ask,
};
