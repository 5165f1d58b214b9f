import path from 'node:path';
import { promptText } from '../../config/phases.ts';
import { changedPaths } from '../../git/change.ts';
import { promisorOf } from '../../git/clone/partial.ts';
import { textAt } from '../../git/trees.ts';
import { memoize } from '../../lazy.ts';
import { clip, paragraphs } from '../../text/clip.ts';
import { globMatcher, normalizePath } from '../../text/globs.ts';
import type { Run } from '../run/run.ts';
import type { BriefSubject } from './subject.ts';

const ROOT_FILES = ['AGENTS.md', 'CLAUDE.md', '.github/copilot-instructions.md'];
const MAX_LINES = 200;
const MAX_CHARS = 16_000;
const OUTLINE_LINES = 60;

/** Each file is read once in a run, so that a long one is warned of once. */
const readerFor = memoize((run: Run) => memoize((file: string) => read(run, file)), new WeakMap());

/**
 * The repository's instructions for agents, such as AGENTS.md. They are read from the base commit,
 * so that a builder cannot rewrite what its reviewer is told. A partial clone adds a note on its
 * missing history.
 */
export async function instructionsFor(subject: BriefSubject): Promise<string> {
  const { run } = subject;
  const all = await run.baseFiles();
  const nested = all.filter((file) => file.endsWith('/AGENTS.md'));
  const paths = nested.length > 0 ? await workPaths(subject, all) : [];
  const applying = nested.filter((file) =>
    paths.some((each) => `${each}/`.startsWith(`${path.dirname(file)}/`)),
  );
  const files = [
    ...ROOT_FILES.filter((file) => all.includes(file)),
    ...applying.sort((a, b) => a.length - b.length),
  ];
  const texts = await Promise.all(files.map(readerFor(run)));
  // One instruction file is often a copy of another, or only a link to it.
  const isDistinct = (text: string, at: number) =>
    texts.indexOf(text) === at && !ROOT_FILES.includes(text.replace(/^(@|\.+\/)/, ''));
  return paragraphs(
    ...texts.map(
      (text, at) => Boolean(text && isDistinct(text, at)) && `From ${files[at]}:\n${text}`,
    ),
    promisorOf(run.repository.settings) && promptText('partial-clone', run.config),
  );
}

/**
 * The paths that decide which nested AGENTS.md files apply: a planned task's scope, or else the
 * files that the run has changed so far.
 */
async function workPaths({ run, task, range }: BriefSubject, all: string[]): Promise<string[]> {
  if (task && task.kind !== 'fix') {
    // Cut each glob at `**`: `packages/*/src` gets the instructions of every package that it
    // matches, but `src/**` does not get those of every folder below `src`.
    const prefixes = task.scope.map((glob) => normalizePath(glob).replace(/(^|\/)\*\*.*/, ''));
    const under = globMatcher(prefixes.filter((glob) => /[*{]/.test(glob)));
    return [...prefixes, ...all.filter(under)];
  }
  return changedPaths(run.repository, range.from, range.to);
}

async function read(run: Run, file: string): Promise<string | undefined> {
  const text = (await textAt(run.repository, run.state.record.base, file))?.trimEnd();
  const lines = text?.split('\n') ?? [];
  if (!text || (lines.length <= MAX_LINES && text.length <= MAX_CHARS)) return text?.trim();
  const message = `${file} is long (${lines.length} lines), so briefs hold only its outline. Keep it under ${MAX_LINES} lines, and move the rest to .harness/knowledge/.`;
  run.emit({ type: 'warning', message });
  return `${clip(outlineOf(lines), MAX_CHARS / 4)}\n[Only an outline, with line numbers. Read the parts of ${file} that bear on your work.]`;
}

/** The headings outside code blocks, or the opening lines if there are fewer than two. */
function outlineOf(lines: string[]): string {
  let isCode = false;
  const headings = lines.flatMap((line, at) => {
    if (/^\s*(```|~~~)/.test(line)) isCode = !isCode;
    return !isCode && /^#{1,4} /.test(line) ? `${at + 1}\t${line}` : [];
  });
  const opening = lines.slice(0, 20).map((line, at) => `${at + 1}\t${line}`);
  return (headings.length > 1 ? headings.slice(0, OUTLINE_LINES) : opening).join('\n');
}
