// Rust keeps tests in the source files. These functions put one version's tests on another's code.
import path from 'node:path';
import type { FileChange } from '../../git/change.ts';
import { blankCommentsAndStrings } from '../../text/code.ts';

/** `#[cfg(test)]`, `#[cfg(all(test, …))]`, `#[test]` or `#[tokio::test]`. */
const TEST_ATTRIBUTE =
  /#\[(?:cfg\((?:all\([^\]]*?(?<!not\()\btest\b[^\]]*\)|test)\)|(?:\w+::)?test(?:\([^\]]*\))?)\]/;
/** The start of a top-level item that has such an attribute, or of a module named for tests. */
const TEST_ITEM = new RegExp(
  `^(?:#\\[.*\\]\\s*)*?(?:${TEST_ATTRIBUTE.source}|(?:pub\\S* )?mod tests? *\\{)`,
  'gm',
);
const MODULE_DECLARATION = /^(?:pub\S* )?mod (\w+);/gm;

/**
 * A Rust file's new code with its old tests. Undefined if the tests are unchanged, or have only
 * moved to another file.
 */
export function withOldInlineTests(
  { path: file, before, after }: FileChange,
  all: FileChange[],
): string | undefined {
  if (!isRust(file) || before?.text === undefined || after?.text === undefined) return undefined;
  const old = splitTests(file, before.text).tests;
  const now = all.flatMap((each) =>
    isRust(each.path) ? splitTests(each.path, each.after?.text).tests : [],
  );
  if (old.every((test) => now.includes(test))) return undefined;
  return joined(splitTests(file, after.text).code, old);
}

/**
 * A Rust file's old code with its new tests. A new file has only its tests, and is declared by its
 * parent so that they are compiled. Undefined if that is the old file as it was.
 */
export function withNewInlineTests(
  { path: file, before, after }: FileChange,
  all: FileChange[],
): string | undefined {
  if (!isRust(file) || after?.text === undefined) return undefined;
  const [old, now] = [splitTests(file, before?.text), splitTests(file, after.text)];
  const oldModules = modulesIn(old.code);
  const isNewWithTests = (name: string) =>
    !oldModules.includes(name) &&
    all.some(
      (each) =>
        isModule(each.path, name, file) && each.path !== file && withNewInlineTests(each, all),
    );
  const declarations = modulesIn(now.code)
    .filter(isNewWithTests)
    .map((name) => `mod ${name};`);
  if (declarations.length === 0 && old.tests.join() === now.tests.join()) return undefined;
  return joined(old.code, [...declarations, ...now.tests]);
}

const isRust = (file: string): boolean => file.endsWith('.rs');

const modulesIn = (code: string): string[] =>
  [...code.matchAll(MODULE_DECLARATION)].map(([, name = '']) => name);

/** Whether `file` is what `mod name;` means in `parent`. */
function isModule(file: string, name: string, parent: string): boolean {
  const folder = /(^|\/)(lib|main|mod)\.rs$/.test(parent)
    ? path.dirname(parent)
    : parent.slice(0, -3);
  return [`${name}.rs`, `${name}/mod.rs`].some((each) => path.join(folder, each) === file);
}

const joined = (code: string, items: string[]): string =>
  `${[code.trimEnd(), ...items].join('\n\n')}\n`;

/** Takes out the test items at the top level of a file. */
function splitTests(file: string, text = ''): { code: string; tests: string[] } {
  const blanked = blankCommentsAndStrings(file, text);
  const tests: string[] = [];
  let [code, end] = ['', 0];
  for (const { index } of blanked.matchAll(TEST_ITEM)) {
    if (index < end) continue;
    code += text.slice(end, index);
    end = endOfItem(blanked, index);
    tests.push(text.slice(index, end));
  }
  return { code: code + text.slice(end), tests };
}

/** An item ends at its `;`, or at the brace that closes its body. */
function endOfItem(code: string, start: number): number {
  let depth = 0;
  for (const { 0: sign, index } of code.slice(start).matchAll(/[{[(]|\}(?: *;)?|[\]);]/g)) {
    if (sign !== ';') depth += /[{[(]/.test(sign) ? 1 : -1;
    if (depth === 0 && /^[};]/.test(sign)) return start + index + sign.length;
  }
  return code.length;
}
