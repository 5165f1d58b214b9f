import { groupBy } from '../../lists.ts';
import { oneLine } from '../../text/clip.ts';
import { shareLines } from '../../text/share-lines.ts';
import type { CodeIndex, IndexedFile } from '../code-index.ts';
import { visibilityTest } from '../parsing/imports.ts';
import { type Use, usesOf } from '../parsing/uses.ts';
import type { Found } from './found.ts';
import { fullName, isNarrowed, type NameQuery, type SourceLine } from './lookup.ts';

const LINES = { most: 60, leastPerFile: 3 };
const MAX_LINE_CHARS = 140;

export interface Reference extends SourceLine {
  /** For a call: the name of the calling definition. */
  caller?: string;
}

/**
 * Where code uses a name. Types are not known, so an owner or a path in the query only decides
 * which files come first.
 */
export function referencesTo(files: IndexedFile[], wanted: NameQuery, found: Found[]): Reference[] {
  const definingFiles = isNarrowed(wanted) ? found.map(({ file }) => file) : [];
  const importTests = definingFiles.map((definingFile) =>
    visibilityTest(definingFile.path, wanted.name),
  );
  const isNear = (file: IndexedFile) =>
    definingFiles.includes(file) || importTests.some((sees) => sees(file));
  return files
    .map((file) => ({ file, uses: usesUnderAnyName(file, wanted.name) }))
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

/** A file's uses of a name, and of any other name under which it imports it. */
function usesUnderAnyName({ uses, bindings = [] }: IndexedFile, name: string): Use[] {
  const aliases = bindings
    .filter((each) => each.from && each.original === name && each.name !== name)
    .flatMap((each) => usesOf(uses, each.name))
    .filter(({ receiver }) => receiver === undefined);
  return [...usesOf(uses, name), ...aliases].sort((a, b) => a.line - b.line);
}

function nameOf(file: IndexedFile, caller: number): string {
  const definition = file.definitions[caller];
  return definition ? fullName(definition) : 'top level';
}

/** The references with their lines of code, by file. */
export function describeReferences(index: CodeIndex, references: Reference[]): string {
  const labelOf = ({ line, caller }: Reference) => (caller ? `${line} (in ${caller})` : `${line}`);
  const distinct = new Map(references.map((each) => [`${each.path}:${labelOf(each)}`, each]));
  const byFile = groupBy(distinct.values(), ({ path }) => path);
  const { files, shown, total } = shareLines([...byFile], LINES);
  const output = files.flatMap(({ file, lines, more }) => {
    const text = index.text(file)?.split('\n') ?? [];
    return [
      file,
      ...lines.map(
        (each) => `  ${labelOf(each)}: ${oneLine(text[each.line - 1] ?? '', MAX_LINE_CHARS)}`,
      ),
      ...(more > 0 ? [`  … ${more} more`] : []),
    ];
  });
  if (shown < total)
    output.push(
      `[${shown} of ${total} lines in ${byFile.size} files. For the rest, search under a path.]`,
    );
  return output.join('\n');
}
