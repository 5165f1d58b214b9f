import { createRequire } from 'node:module';
import v8 from 'node:v8';
import type { Node, Parser, Query } from 'web-tree-sitter';
import type { Language } from './languages.ts';

export interface DefinitionNode {
  name: string;
  kind: string;
  node: Node;
  /** The definitions that it lies within, outermost first. */
  within: string[];
}

export interface Syntax {
  definitions: DefinitionNode[];
  /** The name in each call. */
  calls: Node[];
  root: Node;
}

let runtime: Promise<typeof import('web-tree-sitter')> | undefined;
const grammars = new Map<Language, Promise<{ parser: Parser; query: Query }>>();

/** Parses a file and hands its syntax to `read`. The nodes are freed when that returns. */
export async function withSyntax<T>(language: Language, source: string, read: (syntax: Syntax) => T): Promise<T> {
  const grammar = grammars.get(language) ?? load(language);
  grammars.set(language, grammar);
  const { parser, query } = await grammar;
  const tree = parser.parse(source);
  if (!tree) throw new Error('The parser gave up.');
  try {
    return read(syntaxOf(tree.rootNode, query));
  } finally {
    tree.delete();
  }
}

async function load({ grammar, query }: Language): Promise<{ parser: Parser; query: Query }> {
  runtime ??= import('web-tree-sitter').then(async (module) => {
    // Node 20 otherwise stalls for seconds while it optimises a grammar's enormous lexer.
    if (process.versions.node.startsWith('20.')) v8.setFlagsFromString('--liftoff-only');
    await module.Parser.init();
    return module;
  });
  const { Language, Parser, Query } = await runtime;
  const wasm = createRequire(import.meta.url).resolve(`@vscode/tree-sitter-wasm/wasm/tree-sitter-${grammar}.wasm`);
  const loaded = await Language.load(wasm);
  return { parser: new Parser().setLanguage(loaded), query: new Query(loaded, query) };
}

function syntaxOf(root: Node, query: Query): Syntax {
  const calls: Node[] = [];
  const byName = new Map<number, DefinitionNode>();
  for (const { captures } of query.matches(root)) {
    const name = captures.find((capture) => capture.name === 'name')?.node;
    const whole = captures.find((capture) => capture.name !== 'name' && !capture.name.startsWith('_'));
    if (!whole) continue;
    if (!name) calls.push(whole.node);
    // A variable that holds a function matches twice, and is a function.
    else if (whole.name !== 'variable' || !byName.has(name.startIndex)) {
      byName.set(name.startIndex, {
        name: name.text,
        kind: whole.name,
        node: whole.node,
        within: ownerOf(whole.node, name),
      });
    }
  }
  return { definitions: nested([...byName.values()]), calls, root };
}

/** The type that a definition belongs to without lying inside it: a Go receiver, a C++ scope or an assignment's object. */
function ownerOf(node: Node, name: Node): string[] {
  const before = node.type === 'method_declaration' ? node.childForFieldName('receiver')?.text : undefined;
  if (before) return /(\w+)(\[.*\])?\s*\)$/.exec(before)?.slice(1, 2) ?? [];
  if (node.type !== 'assignment_expression' && node.type !== 'function_definition') return [];
  const head = node.text.slice(0, name.startIndex - node.startIndex);
  const owners = /(\w+(\.|::))+$/.exec(head)?.[0].match(/\w+/g) ?? [];
  return owners.filter((owner) => !['module', 'exports', 'this', 'prototype'].includes(owner));
}

function nested(definitions: DefinitionNode[]): DefinitionNode[] {
  const open: { end: number; path: string[] }[] = [];
  return definitions
    .map((definition) => ({ definition, start: definition.node.startIndex, end: definition.node.endIndex }))
    .sort((a, b) => a.start - b.start || b.end - a.end)
    .map(({ definition, end }) => {
      while ((open.at(-1)?.end ?? end) < end) open.pop();
      const within = [...(open.at(-1)?.path ?? []), ...definition.within];
      open.push({ end, path: [...within, definition.name] });
      return { ...definition, within };
    });
}

/** Whether a definition is the one that `name` or `Owner.name` asks for. */
export function answersTo(definition: Pick<DefinitionNode, 'name' | 'within'>, query: string): boolean {
  const wanted = query
    .replace(/^(module\.)?exports\.(?=.)|\(\)$/g, '')
    .replace('.prototype.', '.')
    .replace(/::|(?<=\w)#/g, '.');
  return `.${[...definition.within, definition.name].join('.')}`.endsWith(`.${wanted}`);
}
