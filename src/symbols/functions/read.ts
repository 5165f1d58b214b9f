// Lists the functions of a file, each with the code that is its own.
import type { Node } from 'web-tree-sitter';
import { applyGrammarWorkarounds } from '../parsing/grammar-workarounds.ts';
import { languageOf } from '../parsing/languages.ts';
import { type DefinitionNode, withSyntax } from '../parsing/syntax.ts';
import { DIALECTS, type EarlyExit, isProse } from './early-exits.ts';

export interface SourceFunction extends EarlyExit {
  path: string;
  line: number;
  /** With its owners, as in `Basket.total`. A callback has the name of what it lies in, if any. */
  name: string;
  isCallback: boolean;
  /** Whether its body is empty, or only stands in for one. */
  isPlaceholder: boolean;
  parent?: SourceFunction;
  /** Its parameters and body, without comments, layout, type annotations and inner functions. */
  tokens: string[];
}

const TYPE_SYNTAX = /^(type|type_annotation|type_arguments|type_parameters)$/;
const TYPE_ASSERTION = /^(as|satisfies|non_null)_expression$/;
const LAYOUT = /^([,;]|const|let|var|)$/;
const PLACEHOLDER = /^(\{ ?\}|pass|\.\.\.|raise NotImplementedError.*|)$/;
const RUST_TEST = /^#\[(cfg\((all\(.*)?(?<!not\()\btest\b|(\w+::)?(test|bench)\b)/;

/** Outer functions come first. Rust's inline tests are left out. */
export async function functionsIn(path: string, source: string): Promise<SourceFunction[]> {
  const language = languageOf(path);
  if (!language) return [];
  const { types, exit } = DIALECTS[language.name];

  function read(root: Node, definitions: DefinitionNode[]): SourceFunction[] {
    const named = new Map(definitions.map((definition) => [definition.node.id, definition]));
    const found = new Map<number, SourceFunction>();
    for (const node of root.descendantsOfType(types)) {
      const body = node.childForFieldName('body');
      const lineage = lineageOf(node);
      if (!body || lineage.some(isRustTest)) continue;
      const bodyTokens = tokensOf(body, types);
      const definition = lineage.map(({ id }) => named.get(id)).find(Boolean);
      const parameters = node.childForFieldName('parameters');
      found.set(node.id, {
        path,
        line: node.startPosition.row + 1,
        name: definition ? [...definition.within, definition.name].join('.') : '',
        isCallback: !lineage.slice(0, 2).some((each) => names(each, node, definition)),
        isPlaceholder:
          PLACEHOLDER.test(bodyTokens.join(' ')) && body.descendantsOfType(types).length === 0,
        parent: lineage.map(({ id }) => found.get(id)).find(Boolean),
        tokens: [...(parameters ? tokensOf(parameters, types) : []), ...bodyTokens],
        ...exit(body, node),
      });
    }
    return [...found.values()];
  }

  /** A definition names a function that it is, or that is its value. */
  const names = (holder: Node, node: Node, definition?: DefinitionNode) =>
    holder.id === definition?.node.id && (holder.id === node.id || !types.includes(holder.type));

  return withSyntax(
    language,
    source,
    ({ definitions, calls }) => {
      const root = (definitions[0]?.node ?? calls[0])?.tree.rootNode;
      return root ? read(root, definitions) : [];
    },
    applyGrammarWorkarounds(path, source),
  );
}

/** A node and all that it lies in, innermost first. */
const lineageOf = (node: Node): Node[] => [node, ...(node.parent ? lineageOf(node.parent) : [])];

function isRustTest(node: Node): boolean {
  if (node.type === 'mod_item' && /^tests?$/.test(node.childForFieldName('name')?.text ?? ''))
    return true;
  const before = node.previousNamedSibling;
  return before?.type === 'attribute_item' && (RUST_TEST.test(before.text) || isRustTest(before));
}

function tokensOf(node: Node, functionTypes: string[]): string[] {
  const { type } = node;
  if (isProse(node) || TYPE_SYNTAX.test(type) || functionTypes.includes(type)) return [];
  // A literal's children need not cover all of its text.
  if (/string|heredoc|regex/.test(type)) return [node.text.replaceAll("'", '"')];
  if (node.childCount === 0) return LAYOUT.test(node.text.trim()) ? [] : [node.text];
  const children = TYPE_ASSERTION.test(type) ? node.children.slice(0, 1) : node.children;
  // In Python, only the indentation shows where a block ends.
  return children.flatMap((child) => [
    ...tokensOf(child, functionTypes),
    ...(child.type === 'block' ? ['end'] : []),
  ]);
}
