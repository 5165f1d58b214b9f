// Reads one side of a changed file. Only parts of it are known, so each line is read by itself.
import { commentSyntaxOf, isCode } from './file-kinds.ts';

/** Both fields are absent for a line that no diff shows. */
export interface ShownLine {
  text?: string;
  /** The nearest unindented line above its hunk. */
  heading?: string;
}

export interface Line {
  number: number;
  text: string;
  /** The text without its comments. */
  code: string;
  comment: string;
  /** Whether the other version lacks this line. */
  isChanged: boolean;
  /** Whether it is in a test file, or in a test within a Rust source file. */
  isTest: boolean;
  /** The line that opens the block which this one is in, judged by indentation. */
  parent?: Line;
}

export interface Version {
  path: string;
  /** `other` is documentation, a lock file and the like. */
  kind: 'code' | 'test' | 'other';
  /** Those that a diff shows. */
  lines: Line[];
}

const CLOSES = /^\s*[)\]}]/;
const RUST_TEST_ATTRIBUTE = /^\s*#\[(cfg\((all\()?test\b|(\w+::)?(test|rstest|bench)\b)/;
const RUST_TEST_ITEM = /^\s*(pub\S* )?(mod (\w+_)?tests?(_\w+)? \{|(async )?fn test_\w+\(\))/;

export function readVersion(
  path: string,
  isTestFile: boolean,
  shown: ShownLine[],
  otherVersion: Set<ShownLine>,
): Version {
  const isTest = isTestFile && !/(^|\/)README[^/]*$/i.test(path);
  const syntax = commentSyntaxOf(path);
  const lines: Line[] = [];
  let previous: Line | undefined;

  const read = (text: string, number: number, isChanged: boolean): Line => {
    const line: Line = { number, text, ...splitComment(text, syntax), isChanged, isTest };
    line.parent = parentOf(line, previous);
    line.isTest ||= path.endsWith('.rs') && isInRustTest(line, previous);
    // A blank line, or a brace on a line of its own, opens no block.
    if (/[^\s{]/.test(line.code)) previous = line;
    return line;
  };

  for (const [at, each] of shown.entries()) {
    if (each.text === undefined) continue;
    const isAfterGap = at > 0 && shown[at - 1]?.text === undefined;
    if (isAfterGap) {
      // The heading stands in for the unseen lines. An earlier hunk may have shown it in full.
      previous = ancestorsOf(previous).find(({ text }) => text.trimEnd() === each.heading);
      if (!previous) read(each.heading ?? '', 0, false);
    }
    lines.push(read(each.text, at + 1, !otherVersion.has(each)));
  }
  const kind = isCode(path) ? 'code' : 'other';
  return { path, kind: isTest ? 'test' : kind, lines };
}

/** A line and the lines that open the blocks around it, from the inside out. */
export const ancestorsOf = (line?: Line): Line[] =>
  line ? [line, ...ancestorsOf(line.parent)] : [];

function splitComment(text: string, syntax?: RegExp): Pick<Line, 'code' | 'comment'> {
  let comment = '';
  const code = !syntax
    ? text
    : text.replace(syntax, (found, asComment?: string) => {
        comment += asComment ?? '';
        return asComment ? '' : found;
      });
  return { code: code.trimEnd(), comment };
}

/** A line that starts with a closing bracket belongs to the block that it closes. */
function parentOf({ text }: Line, previous?: Line): Line | undefined {
  if (!text.trim()) return previous;
  const isAround = (line: Line) =>
    indentOf(line.text) < indentOf(text) ||
    (indentOf(line.text) === indentOf(text) && CLOSES.test(text) && !CLOSES.test(line.text));
  return ancestorsOf(previous).find(isAround);
}

export const indentOf = (text: string): number => text.length - text.trimStart().length;

function isInRustTest({ code, parent }: Line, previous?: Line): boolean {
  const followsAttribute = previous?.isTest && /^\s*#\[.*\]$/.test(previous.code);
  // The attribute of a test outside a module may be above the hunk.
  const assertsInBareFunction =
    /^\s*assert/.test(code) && /^fn (?!main\b)\w+\(\) \{/.test(parent?.code ?? '');
  return Boolean(
    parent?.isTest ||
      followsAttribute ||
      assertsInBareFunction ||
      RUST_TEST_ATTRIBUTE.test(code) ||
      RUST_TEST_ITEM.test(code),
  );
}
