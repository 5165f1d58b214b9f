import type { Node } from 'web-tree-sitter';
import { oneLine } from '../../text/clip.ts';
import type { DefinitionNode } from './syntax.ts';

const MAX_CHARS = 200;
/** Enough to hold `MAX_CHARS` once indentation and comments are squeezed out. */
const MAX_READ_CHARS = 4000;
const KEYWORDS_BEFORE = /(?:\b(?:export|default|declare|const|let|var|type) +)+$/;
const ANNOTATED = /^(@(?!interface)|#?\[)/;
const SHORT_VALUE = /^(?!.*(=>|\) *->|\w -> |\blambda\b))[^{\n]{0,40}$/;

/** A definition up to where its body begins, on one line. `source` has its comments blanked out. */
export function signatureOf({ node, nameNode }: DefinitionNode, source: string): string {
  const start = startOf(node, nameNode, source);
  const end = Math.max(nameNode.endIndex, headEnd(node, nameNode, source));
  const lead = source.slice(start, nameNode.startIndex);
  // In `typedef struct { … } name`, the body comes first.
  const head = (
    lead.replace(/\{.*\}/s, '{…}') +
    source.slice(nameNode.startIndex, Math.min(end, nameNode.endIndex + MAX_READ_CHARS))
  )
    .replace(/\s+/g, (space) => (space.includes('\n') ? '\n' : ' '))
    .replace(/(?<=[([<])\n|,?\n(?=[)\]>])|\s?[=:;,{\\]?\s?$/g, '');
  return oneLine(head, MAX_CHARS);
}

function startOf({ startIndex }: Node, name: Node, source: string): number {
  // Annotations on lines of their own would crowd out the rest.
  if (ANNOTATED.test(source.slice(startIndex, startIndex + 10)))
    return Math.max(startIndex, source.lastIndexOf('\n', name.startIndex) + 1);
  const before = source.slice(Math.max(0, startIndex - 40), startIndex);
  return startIndex - (KEYWORDS_BEFORE.exec(before)?.[0].length ?? 0);
}

function headEnd(node: Node, name: Node, source: string): number {
  const value = node.childForFieldName('value') ?? node.childForFieldName('right');
  const body = (value ?? node).childForFieldName('body') ?? node.childForFieldName('accessors');
  if (body)
    return (node.type === 'function_definition' ? (initializersOf(node) ?? body) : body).startIndex;
  if (value) return SHORT_VALUE.test(value.text) ? node.endIndex : value.startIndex;
  const parameters = node.childForFieldName('parameters');
  if (parameters) return node.lastChild?.type === 'end' ? parameters.endIndex : node.endIndex;
  // No grammar field marks the body of a Go struct or an empty Ruby class, so search the text.
  const rest = source.slice(name.endIndex, Math.min(node.endIndex, name.endIndex + MAX_READ_CHARS));
  // The same goes for the value of a field in Java, C# or C.
  const [lead, assigned] = /^[\w\s[\]]*=(?!>)\s*(?=(.*))/s.exec(rest) ?? [];
  if (lead) return SHORT_VALUE.test(assigned ?? '') ? node.endIndex : name.endIndex + lead.length;
  const cut = rest.search(
    node.lastChild?.type === 'end' ? /[\n;]/ : /^\s*\{|\{\s*\n|(?<=struct|interface) *\{/,
  );
  return cut === -1 ? node.endIndex : name.endIndex + cut;
}

/** A C++ constructor's member initialiser list. */
const initializersOf = (node: Node): Node | undefined =>
  node.children.find((child) => child.type === 'field_initializer_list');
