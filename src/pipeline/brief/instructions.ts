import path from 'node:path';
import { changedPaths } from '../../git/change.ts';
import { textAt } from '../../git/trees.ts';
import { memoize } from '../../lazy.ts';
import { clip, paragraphs } from '../../text/clip.ts';
import { matcher, tidyPath } from '../../text/globs.ts';
import type { Run } from '../run/run.ts';
import type { BriefSubject } from './subject.ts';

const AT_ROOT = ['AGENTS.md', 'CLAUDE.md', '.github/copilot-instructions.md'];
const MAX_LINES = 200;
const MAX_CHARS = 16_000;
const OUTLINE_LINES = 60;

/** Each file is read once in a run, so that a long one is warned of once. */
const readerFor = memoize((run: Run) => memoize((file: string) => read(run, file)), new WeakMap());

/** The repository's own instructions. They are read from the base, so a builder cannot write its reviewer's. */
export async function instructionsFor(subject: BriefSubject): Promise<string> {
  const { run } = subject;
  const all = await run.baseFiles();
  const nested = all.filter((file) => file.endsWith('/AGENTS.md'));
  const places = nested.length > 0 ? await placesOfWork(subject, all) : [];
  const applying = nested.filter((file) =>
    places.some((place) => `${place}/`.startsWith(`${path.dirname(file)}/`)),
  );
  const files = [
    ...AT_ROOT.filter((file) => all.includes(file)),
    ...applying.sort((a, b) => a.length - b.length),
  ];
  const texts = await Promise.all(files.map(readerFor(run)));
  // One is often a copy of another, or a link to it.
  const isOwn = (text: string, at: number) =>
    texts.indexOf(text) === at && !AT_ROOT.includes(text.replace(/^(@|\.+\/)/, ''));
  return paragraphs(
    ...texts.map((text, at) => Boolean(text && isOwn(text, at)) && `From ${files[at]}:\n${text}`),
  );
}

/** A planned task's scope and the files in it. Otherwise, the files that the run has changed so far. */
async function placesOfWork({ run, task, range }: BriefSubject, all: string[]): Promise<string[]> {
  if (task && task.kind !== 'fix') {
    // `packages/*/src` lies under the folders that it names. `src/**` only passes over those below it.
    const fixed = task.scope.map((glob) => tidyPath(glob).replace(/(^|\/)\*\*.*/, ''));
    const under = matcher(fixed.filter((glob) => /[*{]/.test(glob)));
    return [...fixed, ...all.filter(under)];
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

/** Headings outside code. Where there are too few to go by, the opening lines. */
function outlineOf(lines: string[]): string {
  let isCode = false;
  const headings = lines.flatMap((line, at) => {
    if (/^\s*(```|~~~)/.test(line)) isCode = !isCode;
    return !isCode && /^#{1,4} /.test(line) ? `${at + 1}\t${line}` : [];
  });
  const opening = lines.slice(0, 20).map((line, at) => `${at + 1}\t${line}`);
  return (headings.length > 1 ? headings.slice(0, OUTLINE_LINES) : opening).join('\n');
}
