// The statements by which a build file declares its tests.

export interface Directive {
  /** Such as `add_test`. */
  command: string;
  /** The test or folder that it is about. */
  subject: string;
  text: string;
}

/** `add_test(`, `enable_testing(`, Meson's `test(`, Bazel's `cc_test(`, or a macro such as `add_case(`. */
const TEST_CALL = /^[ \t]*((?:\w+_)?(?:test|case)\w*)[ \t]*\(/gim;
const FOLDER_CALL = /^[ \t]*(add_subdirectory|subdir)[ \t]*\(/gim;
/** The name in `(NAME sum …`, `('sum', …` and `(name = "sum", …`. */
const FIRST_ARGUMENT = /\(\s*(?:name\b[\s=]*)?(?:["']([^"']*)|([^\s,)]*))/i;
/** Automake's `TESTS = a b`, which may go on after a backslash. */
const LIST = /^(TESTS|SUBDIRS)[ \t]*\+?=((?:.*\\\n)*.*)/gm;
const STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#\[\[[\s\S]*?\]\]|#.*/g;

export const withoutComments = (text: string): string =>
  text.replace(STRING_OR_COMMENT, (found) => (found.startsWith('#') ? blank(found) : found));

/** The calls that declare a test or set its properties. */
export const testCallsIn = (text: string): Directive[] => callsIn(text, TEST_CALL);

export const testDirectivesIn = (text: string): Directive[] => [
  ...testCallsIn(text),
  ...listIn(text, 'TESTS'),
];

/** The statements that take in another folder's build file. */
export const folderDirectivesIn = (text: string): Directive[] => [
  ...callsIn(text, FOLDER_CALL),
  ...listIn(text, 'SUBDIRS'),
];

/** The `directives` that have no counterpart in `others`. One whose arguments changed has one. */
export function missingFrom(others: Directive[], directives: Directive[]): Directive[] {
  const isAlike = (a: Directive) => (b: Directive) =>
    a.command === b.command && a.subject === b.subject;
  return directives.filter((directive) => {
    const alike = others.filter(isAlike(directive));
    const own = directives.filter(isAlike(directive));
    // Calls such as `add_case(sum one)` and `add_case(sum two)` differ only in later arguments.
    return alike.length < own.length && !alike.some(({ text }) => text === directive.text);
  });
}

function callsIn(text: string, start: RegExp): Directive[] {
  const code = text.replace(STRING_OR_COMMENT, blank);
  return [...code.matchAll(start)].map(({ index, 1: command = '' }) => {
    const call = text.slice(index, endOfCall(code, index));
    const [, quoted, bare = ''] = FIRST_ARGUMENT.exec(call) ?? [];
    return { command: command.toLowerCase(), subject: quoted ?? bare, text: call };
  });
}

function endOfCall(code: string, start: number): number {
  let depth = 0;
  for (const { 0: sign, index } of code.slice(start).matchAll(/[()]/g)) {
    depth += sign === '(' ? 1 : -1;
    if (depth === 0) return start + index + 1;
  }
  return code.length;
}

const listIn = (text: string, command: string): Directive[] =>
  [...withoutComments(text).matchAll(LIST)]
    .filter(([, name]) => name === command)
    .flatMap(([, , words = '']) => words.match(/[^\s\\]+/g) ?? [])
    .map((subject) => ({ command, subject, text: subject }));

const blank = (text: string): string => text.replace(/[^\n]/g, ' ');
