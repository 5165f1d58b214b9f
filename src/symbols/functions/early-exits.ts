// How a function is made to leave at once, in each language. Its text stays in the file. Conditions
// are ones that a compiler does not work out, so that it finds no unreachable code.
import type { Node } from 'web-tree-sitter';
import type { LanguageName } from '../../config/schema.ts';

/** Text to put around a range of a file. */
export interface Splice {
  start: number;
  end: number;
  before: string;
  after: string;
}

export interface EarlyExit {
  /** A function throws where a `return` would have to make up a value of the right type. */
  how: 'returns' | 'throws';
  splice: Splice;
}

interface Dialect {
  /** The node types that are functions. */
  types: string[];
  exit(body: Node, definition: Node): EarlyExit;
}

const returns = (splice: Splice): EarlyExit => ({ how: 'returns', splice });
const throws = (splice: Splice): EarlyExit => ({ how: 'throws', splice });

const insert = (at: number, before: string): Splice => ({ start: at, end: at, before, after: '' });

const wrap = ({ startIndex: start, endIndex: end }: Node, before: string, after = ''): Splice => ({
  start,
  end,
  before,
  after,
});

/** For an expression that no statement can go before. Its text becomes a comment. */
const replace = (body: Node, text: string): Splice => wrap(body, `${text} /* `, ' */');

/** Puts a statement first in a block, or after the call that a constructor has to begin with. */
function atTop(block: Node, statement: string): Splice {
  const chained = block.namedChildren.find(({ text }) => /^(super|this)\s*\(/.test(text));
  return chained
    ? insert(chained.endIndex, `${chained.text.endsWith(';') ? '' : ';'} ${statement}`)
    : insert(block.startIndex + 1, ` ${statement}`);
}

const ecmascript = (nothing: string): Dialect => ({
  types: [
    'function_declaration',
    'function_expression',
    'generator_function_declaration',
    'generator_function',
    'arrow_function',
    'method_definition',
  ],
  exit(body, definition) {
    const always = "''.length === 0";
    if (body.type !== 'statement_block') return returns(wrap(body, `${always} ? ${nothing} : `));
    const isSetter = definition.children.some(({ type }) => type === 'set');
    return returns(atTop(body, `if (${always}) return${isSetter ? '' : ` ${nothing}`};`));
  },
});

const python: Dialect = {
  types: ['function_definition', 'lambda'],
  exit(body, definition) {
    if (definition.type === 'lambda') return returns(wrap(body, 'None if not "" else '));
    // A docstring has to stay first, or its doctests would be gone.
    const first = body.namedChildren.find((node) => !isProse(node)) ?? body;
    const offset = first.startIndex - definition.startIndex;
    const lineStart = /\n[ \t]*$/.exec(definition.text.slice(0, offset))?.[0] ?? '; ';
    return returns(insert(first.startIndex, `return${lineStart}`));
  },
};

const ruby: Dialect = {
  types: ['method', 'singleton_method', 'lambda'],
  exit(body, definition) {
    const inner = definition.type === 'lambda' ? (body.childForFieldName('body') ?? body) : body;
    return returns(
      /^(body_statement|block_body)$/.test(inner.type)
        ? wrap(inner, "return if ''.empty?; ")
        : wrap(inner, "(return if ''.empty?; ", ')'),
    );
  },
};

const php: Dialect = {
  types: ['function_definition', 'method_declaration', 'anonymous_function', 'arrow_function'],
  exit(body, definition) {
    const type = definition.childForFieldName('return_type')?.text;
    if (definition.type === 'arrow_function')
      return type
        ? throws(wrap(body, 'true ? intdiv(1, 0) : (', ')'))
        : returns(wrap(body, 'true ? null : (', ')'));
    return type && type !== 'void'
      ? throws(atTop(body, 'if (true) throw new \\Error();'))
      : returns(atTop(body, 'if (true) return;'));
  },
};

const go: Dialect = {
  types: ['function_declaration', 'method_declaration', 'func_literal'],
  exit: (body) => throws(atTop(body, 'if true { panic("trial") };')),
};

const rust: Dialect = {
  types: ['function_item', 'closure_expression'],
  exit(body) {
    const panic = 'if true { panic!() }';
    return throws(body.type === 'block' ? atTop(body, panic) : wrap(body, `{ ${panic}; `, ' }'));
  },
};

const java: Dialect = {
  types: [
    'method_declaration',
    'constructor_declaration',
    'compact_constructor_declaration',
    'lambda_expression',
  ],
  exit: (body) =>
    throws(
      /^(block|constructor_body)$/.test(body.type)
        ? atTop(body, 'if (true) throw new java.lang.Error();')
        : replace(body, '{ throw new java.lang.Error(); }'),
    ),
};

const csharp: Dialect = {
  types: [
    'method_declaration',
    'constructor_declaration',
    'operator_declaration',
    'accessor_declaration',
    'local_function_statement',
    'lambda_expression',
  ],
  exit(body) {
    const raise = 'throw new System.Exception()';
    if (body.type === 'block') return throws(atTop(body, `if ("".Length == 0) ${raise};`));
    const expression = body.type === 'arrow_expression_clause' ? body.lastNamedChild : body;
    return throws(replace(expression ?? body, raise));
  },
};

const cFamily: Dialect = {
  types: ['function_definition', 'lambda_expression'],
  // The old body becomes an inner block, since C89 allows no declaration after a statement.
  exit: (body) => throws(wrap(body, '{ if (1) { __builtin_trap(); } ', ' }')),
};

export const DIALECTS: Record<LanguageName, Dialect> = {
  javascript: ecmascript('undefined'),
  typescript: ecmascript('(undefined as never)'),
  python,
  ruby,
  php,
  go,
  rust,
  java,
  csharp,
  c: cFamily,
  cpp: cFamily,
};

/** A comment, or a string that stands as a statement, such as a docstring. */
export const isProse = ({ type, firstNamedChild, namedChildCount }: Node): boolean =>
  type.endsWith('comment') ||
  (type === 'expression_statement' && namedChildCount === 1 && firstNamedChild?.type === 'string');

export const spliced = (source: string, { start, end, before, after }: Splice): string =>
  source.slice(0, start) + before + source.slice(start, end) + after + source.slice(end);
