// Rust keeps tests in the source files. These functions put one version's tests on another's code.
import path from 'node:path';
import type { FileChange } from '../../git/change.ts';
import { type Item, itemsOf } from './rust-items.ts';

/** The `//!` lines that document a file or a module from the inside. */
const INNER_DOCS = /^(?:[ \t]*\/\/!.*\r?\n)+/m;

/**
 * A Rust file's new code with its old tests. Undefined if the tests are unchanged, or have only
 * moved to another file.
 */
export function withOldInlineTests(
  { path: file, before, after }: FileChange,
  all: FileChange[],
): string | undefined {
  if (!isRust(file) || before?.text === undefined || after?.text === undefined) return undefined;
  const now = all.flatMap((each) => (isRust(each.path) ? testsIn(each.after?.text) : []));
  if (testsIn(before.text).every((test) => now.includes(test))) return undefined;
  return withTestsOf(before.text, after.text);
}

/**
 * A Rust file's old code with its new tests and doctests. A new file has only its tests, and is
 * declared by its parent so that they are compiled. Undefined if that is the old file as it was.
 */
export function withNewInlineTests(
  { path: file, before, after }: FileChange,
  all: FileChange[],
): string | undefined {
  if (!isRust(file) || after?.text === undefined) return undefined;
  const [old, now] = [before?.text ?? '', after.text];
  const oldModules = modulesIn(old);
  const isNewWithTests = (name: string) =>
    !oldModules.includes(name) &&
    all.some(
      (each) =>
        isModule(each.path, name, file) && each.path !== file && withNewInlineTests(each, all),
    );
  const declarations = modulesIn(now)
    .filter(isNewWithTests)
    .map((name) => `mod ${name};`);
  const code = joined(withDoctestsOf(now, old), declarations);
  return code === old && testsIn(old).join() === testsIn(now).join()
    ? undefined
    : withTestsOf(now, code);
}

const isRust = (file: string): boolean => file.endsWith('.rs');

/** The modules that `mod name;` declares, other than those for tests. */
const modulesIn = (source: string): string[] =>
  itemsOf(source)
    .items.filter(({ name, isTest, block }) => name.startsWith('mod ') && !isTest && !block)
    .map(({ name }) => name.slice('mod '.length));

/** Whether `file` is what `mod name;` means in `parent`. */
function isModule(file: string, name: string, parent: string): boolean {
  const folder = /(^|\/)(lib|main|mod)\.rs$/.test(parent)
    ? path.dirname(parent)
    : parent.slice(0, -3);
  return [`${name}.rs`, `${name}/mod.rs`].some((each) => path.join(folder, each) === file);
}

/** The text of each test item, at any depth. */
const testsIn = (source = ''): string[] =>
  itemsOf(source).items.flatMap(({ text, isTest, block }) =>
    isTest ? [text] : testsIn(block?.body),
  );

/** `source` with the tests of `donor` in place of its own, each in the block that it came from. */
function withTestsOf(donor: string, source: string): string {
  const offered = itemsOf(donor).items;
  const code = mapItems(source, (item) => {
    if (item.isTest) return '';
    const twin = takeTwin(offered, item);
    return item.docs + withBody(item, (body) => withTestsOf(twin?.block?.body ?? '', body));
  });
  const tests = offered
    .filter(({ isTest, block }) => isTest || testsIn(block?.body).length > 0)
    .map((item) => (item.isTest ? item.text : withBody(item, (body) => withTestsOf(body, ''))));
  return joined(code, tests);
}

/** `source` with those doc comments of `donor` that hold code, on the items that both have. */
function withDoctestsOf(donor: string, source: string): string {
  const { items: offered } = itemsOf(donor);
  const hasCode = (docs = '') => docs.includes('```');
  const code = mapItems(source, (item) => {
    const twin = item.isTest ? undefined : takeTwin(offered, item);
    if (!twin) return item.docs + item.text;
    const docs = hasCode(twin.docs) ? twin.docs : item.docs;
    return docs + withBody(item, (body) => withDoctestsOf(twin.block?.body ?? '', body));
  });
  const innerDocs = innerDocsOf(donor);
  if (source === '' || !hasCode(innerDocs)) return code;
  const oldDocs = innerDocsOf(code);
  return code.replace(oldDocs, () => innerDocs);
}

const innerDocsOf = (source: string): string =>
  itemsOf(source)
    .items.map(({ before }) => INNER_DOCS.exec(before)?.[0])
    .find(Boolean) ?? '';

/** Takes the other version of `item` out of `items`. Two `impl` blocks may have the same name. */
function takeTwin(items: Item[], item: Item): Item | undefined {
  const at = items.findIndex(({ name, isTest }) => name === item.name && !isTest);
  return at < 0 ? undefined : items.splice(at, 1)[0];
}

/** Replaces each item, with its doc comment, and keeps what lies between them. */
function mapItems(source: string, replace: (item: Item) => string): string {
  const { items, rest } = itemsOf(source);
  return items.map((item) => item.before + replace(item)).join('') + rest;
}

const withBody = ({ text, block }: Item, change: (body: string) => string): string =>
  block ? `${block.head}${change(block.body)}}` : text;

const joined = (code: string, items: string[]): string =>
  items.length === 0 ? code : `${[code.trimEnd(), ...items].join('\n\n')}\n`;
