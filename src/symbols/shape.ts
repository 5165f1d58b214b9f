import type { Node } from 'web-tree-sitter';
import { languageOf } from './languages.ts';
import { answersTo, withSyntax } from './syntax.ts';

/** Nodes that put decorators or modifiers around a definition. */
const WRAPPERS = ['decorated_definition', 'export_statement', 'template_declaration'];
const DECLARATIONS = ['lexical_declaration', 'variable_declaration'];
const LEADING = ['attribute_item', 'decorator'];

/**
 * The syntax trees of a file's definitions of one name, as text that is equal exactly when they differ in nothing but
 * comments and layout. Empty if there is no such definition, and undefined if the language is not known.
 */
export async function shapeOf(file: string, source: string, name: string): Promise<string | undefined> {
  const language = languageOf(file);
  if (!language) return undefined;
  return withSyntax(language, source, ({ definitions }) =>
    definitions
      .filter((definition) => answersTo(definition, name))
      .map(({ node }) => [...trimmingsOf(node), serialised(node)].join(' '))
      .join('\n'),
  );
}

/** What modifies a definition from outside its own node, without its neighbours in the same statement. */
function trimmingsOf(node: Node): string[] {
  const { parent } = node;
  if (parent && DECLARATIONS.includes(parent.type)) return [...trimmingsOf(parent), parent.firstChild?.type ?? ''];
  if (parent && WRAPPERS.includes(parent.type)) {
    return [
      ...trimmingsOf(parent),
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
  if (node.childCount === 0 || /string|heredoc|regex/.test(node.type)) return JSON.stringify(node.text);
  return `(${node.type} ${node.children.map(serialised).filter(Boolean).join(' ')})`;
}
