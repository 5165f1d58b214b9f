import { oneLine } from '../../text/clip.ts';
import type { CodeIndex, IndexedFile } from '../code-index.ts';
import { seenFrom } from '../parsing/imports.ts';
import { usesOf } from '../parsing/uses.ts';
import { definitionsOf, fullName, type SourceLine, type Wanted } from './lookup.ts';

const MAX_LINES = 60;
const MIN_LINES_PER_FILE = 3;
const MAX_LINE_CHARS = 140;

export interface Reference extends SourceLine {
  /** For a call: what makes it. */
  caller?: string;
}

/** Where code uses a name. Types are not known, so a given owner or path only decides which files come first. */
export function referencesTo(files: IndexedFile[], wanted: Wanted): Reference[] {
  const homes =
    wanted.owner || wanted.path ? definitionsOf(files, wanted).map(({ file }) => file) : [];
  const sights = homes.map((home) => seenFrom(home.path, wanted.name));
  const isNear = (file: IndexedFile) => homes.includes(file) || sights.some((sees) => sees(file));
  return files
    .map((file) => ({ file, uses: usesOf(file.uses, wanted.name) }))
    .filter(({ uses }) => uses.length > 0)
    .map((each) => ({ ...each, isNear: isNear(each.file) }))
    .sort((a, b) => Number(b.isNear) - Number(a.isNear))
    .flatMap(({ file, uses }) =>
      uses.map(({ line, caller }) => ({
        path: file.path,
        line,
        caller: caller === undefined ? undefined : nameOf(file, caller),
      })),
    );
}

function nameOf(file: IndexedFile, caller: number): string {
  const definition = file.definitions[caller];
  return definition ? fullName(definition) : 'top level';
}

/** Lines by file, shared out so that one busy file cannot crowd out the rest. */
export function describeReferences(index: CodeIndex, references: Reference[]): string {
  const byFile = new Map<string, Map<string, number>>();
  for (const { path, line, caller } of references) {
    const lines = byFile.get(path) ?? new Map();
    byFile.set(path, lines.set(caller ? `${line} (in ${caller})` : `${line}`, line));
  }
  const total = [...byFile.values()].reduce((sum, lines) => sum + lines.size, 0);
  const share =
    total <= MAX_LINES ? total : Math.max(MIN_LINES_PER_FILE, Math.floor(MAX_LINES / byFile.size));
  const output: string[] = [];
  let shown = 0;
  for (const [path, lines] of byFile) {
    if (shown >= MAX_LINES) break;
    const kept = [...lines].slice(0, share);
    const text = index.text(path)?.split('\n') ?? [];
    output.push(
      path,
      ...kept.map(
        ([label, line]) => `  ${label}: ${oneLine(text[line - 1] ?? '', MAX_LINE_CHARS)}`,
      ),
    );
    if (lines.size > share) output.push(`  … ${lines.size - share} more`);
    shown += kept.length;
  }
  if (shown < total)
    output.push(
      `[${shown} of ${total} lines in ${byFile.size} files. For the rest, search under a path.]`,
    );
  return output.join('\n');
}
