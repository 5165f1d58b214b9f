import { paragraphs } from '../agent/brief.ts';
import { textAt } from '../workspace/trees.ts';
import type { Run } from './run.ts';

const FILES = ['AGENTS.md', 'CLAUDE.md', '.github/copilot-instructions.md'];

const known = new WeakMap<Run, Promise<string>>();

/** The repository's own instructions. They are read from the base, so a builder cannot write its reviewer's. */
export function instructionsFor({ run }: { run: Run }): Promise<string> {
  const instructions = known.get(run) ?? read(run);
  known.set(run, instructions);
  return instructions;
}

async function read(run: Run): Promise<string> {
  const texts = await Promise.all(FILES.map((file) => textAt(run.host.repository, run.record.base, file)));
  // One is often a copy of another, or a link to it.
  const isOwn = (text: string | undefined, at: number) =>
    text?.trim() && texts.indexOf(text) === at && !FILES.includes(text);
  return paragraphs(...texts.map((text, at) => Boolean(isOwn(text, at)) && `From ${FILES[at]}:\n${text?.trim()}`));
}
