// Splits Rust source into its items, as far as is needed to tell tests from code.
import { blankCommentsAndStrings } from '../../text/code.ts';

/** `before + docs + text`, over all the items, is the source again. */
export interface Item {
  /** The white space and plain comments since the last item. */
  before: string;
  /** Its `///` lines. */
  docs: string;
  /** From its first attribute to its end. */
  text: string;
  /** What it is known by in another version: `fn total`, `mod pens`, `impl Till`. */
  name: string;
  isTest: boolean;
  /** For an inline module or an `impl`: the text between its braces, and up to them. */
  block?: { head: string; body: string };
}

/** `#[cfg(test)]` or `#[cfg(all(test, unix))]`, but not `#[cfg(all(not(test), unix))]`. */
const CFG_TEST = /#\[cfg\((?:test|all\([^\]]*?(?<!not\()\btest\b[^\]]*\))\)\]/;
/** `#[test]` or `#[tokio::test(flavor = "…")]`. */
const TEST_FUNCTION = /#\[(?:\w+::)?test(?:\([^\]]*\))?\]/;
const TEST_MODULE = /^mod tests?$/;

/** What comes before an item's keyword, as in `#[cfg(unix)] pub(crate) `. */
const ATTRIBUTES_AND_VISIBILITY = /^(?:#\[(?:[^[\]]|\[[^\]]*\])*\]\s*)*(?:pub\b(?:\(.*?\))?\s*)?/;
const KEYWORD_AND_NAME = /\b(?:fn|mod|struct|enum|union|trait|type|macro_rules!)\s+\w+/;
const HAS_ITEMS = /^(?:mod|impl)\b[^;]*?\{/;
/** These go on after a closing brace, as in `const PEN: Item = Item { cents: 150 };`. */
const ENDS_AT_SEMICOLON = /^(?:use|type|static|const(?= \w+ *:))\b/;
const DOC_LINES = /(?<=^|\n)(?:[ \t]*\/\/\/.*\r?\n)+[ \t]*$/;

/** The items of a file or of a block's body, and the text after the last of them. */
export function itemsOf(source: string): { items: Item[]; rest: string } {
  const code = blankCommentsAndStrings('.rs', source);
  const items: Item[] = [];
  let at = 0;
  while (/\S/.test(code.slice(at))) {
    const start = at + code.slice(at).search(/\S/);
    const end = start + lengthOfItem(code.slice(start));
    const gap = source.slice(at, start);
    const docs = DOC_LINES.exec(gap)?.[0] ?? '';
    const before = gap.slice(0, gap.length - docs.length);
    items.push({ before, docs, ...describe(source.slice(start, end), code.slice(start, end)) });
    at = end;
  }
  return { items, rest: source.slice(at) };
}

/** `code` is `text` with its comments and strings blanked. */
function describe(text: string, code: string): Omit<Item, 'before' | 'docs'> {
  const prefix = prefixOf(code);
  const declaration = code.slice(prefix.length);
  const [header = ''] = declaration.split(/[{=;]/, 1);
  const name = (KEYWORD_AND_NAME.exec(header)?.[0] ?? header).replace(/\s+/g, ' ').trim();
  const opening = code.endsWith('}') && HAS_ITEMS.exec(declaration)?.[0];
  const head = opening && text.slice(0, prefix.length + opening.length);
  const block = head ? { head, body: text.slice(head.length, -1) } : undefined;
  const isTest =
    CFG_TEST.test(prefix) || TEST_FUNCTION.test(prefix) || (!!block && TEST_MODULE.test(name));
  return { text, name, isTest, block };
}

const prefixOf = (code: string): string => ATTRIBUTES_AND_VISIBILITY.exec(code)?.[0] ?? '';

/** The length of the item that `code` starts with. It ends outside of all brackets. */
function lengthOfItem(code: string): number {
  const lastSigns = lastSignsOf(code);
  let depth = 0;
  for (const { 0: sign, index } of code.matchAll(/[{[(;)\]}]/g)) {
    if ('{[('.includes(sign)) depth += 1;
    if (')]}'.includes(sign)) depth -= 1;
    if (depth === 0 && lastSigns.includes(sign)) return index + 1;
  }
  return code.length;
}

function lastSignsOf(code: string): string[] {
  // An inner attribute, such as `#![no_std]`, belongs to no item, and so counts as one itself.
  if (code.startsWith('#!')) return [']'];
  return ENDS_AT_SEMICOLON.test(code.slice(prefixOf(code).length)) ? [';'] : [';', '}'];
}
