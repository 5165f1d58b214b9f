import { isDeepStrictEqual } from 'node:util';
import type { Node } from 'web-tree-sitter';
import { languageOf } from './parsing/languages.ts';
import { matchesName, withSyntax } from './parsing/syntax.ts';

/** Nodes that put decorators or modifiers around a definition. */
const WRAPPERS = ['decorated_definition', 'export_statement', 'template_declaration'];
/** Kinds that give a name a value without declaring it. */
const UNDECLARED = ['assigned', 'key'];
const DECLARATIONS = ['lexical_declaration', 'variable_declaration'];
const LEADING = ['attribute_item', 'decorator'];
/** A string literal that means the same in single or double quotes, in every language. */
const PLAIN_STRING = /^'([^'"\\#$]*)'$/;

/**
 * The syntax trees of a file's definitions of one name, as text that is equal exactly when they
 * differ in nothing but comments and layout. Empty if there is no such definition, and undefined if
 * the language is not known.
 */
export async function shapeOf(
  file: string,
  source: string,
  name: string,
): Promise<string | undefined> {
  return (await shapesOf(file, source, name))?.map(({ shape }) => shape).join('\n');
}

/**
 * Whether an edit leaves the definitions of a name unchanged. A new definition of that name under
 * another owner is ignored.
 */
export async function keepsShape(
  file: string,
  before: string,
  after: string,
  name: string,
): Promise<boolean> {
  const [old = [], now = []] = await Promise.all(
    [before, after].map((source) => shapesOf(file, source, name)),
  );
  const successors = now.filter(({ owner }) =>
    old.some((definition) => definition.owner === owner),
  );
  return old.length > 0 && isDeepStrictEqual(old, successors);
}

async function shapesOf(file: string, source: string, name: string) {
  const language = languageOf(file);
  if (!language) return undefined;
  return withSyntax(language, source, ({ definitions }) =>
    definitions
      .filter(
        (definition) => !UNDECLARED.includes(definition.kind) && matchesName(definition, name),
      )
      .map(({ node, within }) => ({
        owner: within.join('.'),
        shape: [...modifiersOf(node), serialised(node)].join(' '),
      })),
  );
}

/**
 * A definition's decorators and modifiers that lie outside its own node. Other names declared in
 * the same statement are left out.
 */
function modifiersOf(node: Node): string[] {
  const { parent } = node;
  if (parent && DECLARATIONS.includes(parent.type))
    return [...modifiersOf(parent), parent.firstChild?.type ?? ''];
  if (parent && WRAPPERS.includes(parent.type)) {
    return [
      ...modifiersOf(parent),
      ...parent.children.filter((child) => child.endIndex <= node.startIndex).map(serialised),
    ].filter(Boolean);
  }
  const leading: string[] = [];
  for (
    let before = node.previousSibling;
    before && (LEADING.includes(before.type) || isComment(before));
    before = before.previousSibling
  ) {
    leading.unshift(serialised(before));
  }
  return leading.filter(Boolean);
}

const isComment = (node: Node): boolean => node.type.endsWith('comment');

function serialised(node: Node): string {
  if (isComment(node)) return '';
  // A literal's children need not cover all of its text.
  if (/string|heredoc|regex/.test(node.type))
    return JSON.stringify(node.text.replace(PLAIN_STRING, '"$1"'));
  if (node.childCount === 0) return node.text.trim() && JSON.stringify(node.text);
  const parts = node.children.map(serialised).filter(Boolean);
  const isLayout = (part: string, at: number) =>
    (part === '";"' && at === parts.length - 1) ||
    (part === '","' && node.type !== 'subscript' && /^"[)\]}]"$/.test(parts[at + 1] ?? ''));
  return `(${node.type} ${parts.filter((part, at) => !isLayout(part, at)).join(' ')})`;
}
