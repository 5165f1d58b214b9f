import path from 'node:path';

/**
 * A grammar, and a tree-sitter query over it. A definition is captured under its kind (`@function`, `@class`, …)
 * with its `@name`; the name in a call is captured as `@call`.
 */
export interface Language {
  grammar: string;
  extensions: string[];
  query: string;
}

const named = (kind: string, ...types: string[]): string =>
  types.map((type) => `(${type} name: (_) @name) @${kind}`).join('\n');

const FUNCTION_VALUE = '[(arrow_function) (function_expression) (generator_function) (class)]';
const TOP_VARIABLE =
  '[(lexical_declaration (variable_declarator name: (identifier) @name) @variable) (variable_declaration (variable_declarator name: (identifier) @name) @variable)]';
const ECMASCRIPT = `
${named('function', 'function_declaration', 'generator_function_declaration')}
${named('class', 'class_declaration')}
${named('method', 'method_definition')}
(variable_declarator name: (identifier) @name value: ${FUNCTION_VALUE}) @function
(pair key: (property_identifier) @name value: ${FUNCTION_VALUE}) @method
(assignment_expression left: (member_expression property: (_) @name) right: ${FUNCTION_VALUE}) @function
(assignment_expression left: (member_expression object: (_) @_owner property: (_) @name) (#any-of? @_owner "exports" "module.exports")) @variable
(program ${TOP_VARIABLE})
(export_statement ${TOP_VARIABLE})
(call_expression function: [(identifier) @call (member_expression property: (_) @call)])
(new_expression constructor: [(identifier) @call (member_expression property: (_) @call)])`;

const TYPESCRIPT = `${ECMASCRIPT}
${named('function', 'function_signature')}
${named('class', 'abstract_class_declaration')}
${named('method', 'method_signature', 'abstract_method_signature')}
${named('field', 'public_field_definition')}
${named('type', 'interface_declaration', 'type_alias_declaration', 'enum_declaration')}
${named('module', 'internal_module')}
(ambient_declaration ${TOP_VARIABLE})`;

const JSX = '(jsx_opening_element name: (identifier) @call) (jsx_self_closing_element name: (identifier) @call)';

const C_NAME =
  '[(identifier) @name (field_identifier) @name (destructor_name) @name (operator_name) @name (qualified_identifier name: (_) @name)]';
const C_FUNCTION = `(function_declarator declarator: ${C_NAME})`;

const LANGUAGES: Language[] = [
  {
    grammar: 'javascript',
    extensions: ['js', 'mjs', 'cjs', 'jsx'],
    query: `${ECMASCRIPT} ${JSX} (field_definition property: (_) @name) @field`,
  },
  { grammar: 'typescript', extensions: ['ts', 'mts', 'cts'], query: TYPESCRIPT },
  { grammar: 'tsx', extensions: ['tsx'], query: `${TYPESCRIPT} ${JSX}` },
  {
    grammar: 'python',
    extensions: ['py', 'pyi'],
    query: `${named('function', 'function_definition')} ${named('class', 'class_definition')}
      (module (expression_statement (assignment left: (identifier) @name) @variable))
      (class_definition body: (block (expression_statement (assignment left: (identifier) @name) @field)))
      (call function: [(identifier) @call (attribute attribute: (_) @call)])`,
  },
  {
    grammar: 'go',
    extensions: ['go'],
    query: `${named('function', 'function_declaration')} ${named('method', 'method_declaration', 'method_elem')}
      ${named('type', 'type_spec', 'type_alias')}
      (source_file (const_declaration (const_spec name: (identifier) @name) @variable))
      (source_file (var_declaration [(var_spec name: (identifier) @name) @variable (var_spec_list (var_spec name: (identifier) @name) @variable)]))
      (call_expression function: [(identifier) @call (selector_expression field: (_) @call)])`,
  },
  {
    grammar: 'rust',
    extensions: ['rs'],
    query: `${named('function', 'function_item', 'function_signature_item', 'macro_definition')}
      ${named('type', 'struct_item', 'enum_item', 'union_item', 'trait_item', 'type_item')}
      ${named('variable', 'const_item', 'static_item')} ${named('module', 'mod_item')}
      (impl_item type: [(type_identifier) @name (generic_type type: (_) @name)]) @impl
      (call_expression function: [(identifier) @call (field_expression field: (_) @call) (scoped_identifier name: (_) @call)])
      (macro_invocation macro: (identifier) @call)
      (token_tree (identifier) @call . (token_tree . "("))`,
  },
  {
    grammar: 'java',
    extensions: ['java'],
    query: `${named('class', 'class_declaration', 'record_declaration')}
      ${named('type', 'interface_declaration', 'enum_declaration', 'annotation_type_declaration')}
      ${named('method', 'method_declaration', 'constructor_declaration')}
      (field_declaration declarator: (variable_declarator name: (_) @name)) @field
      (method_invocation name: (_) @call) (object_creation_expression type: (type_identifier) @call)`,
  },
  {
    grammar: 'c-sharp',
    extensions: ['cs'],
    query: `${named('class', 'class_declaration', 'record_declaration', 'struct_declaration')}
      ${named('type', 'interface_declaration', 'enum_declaration', 'delegate_declaration')}
      ${named('method', 'method_declaration', 'constructor_declaration', 'local_function_statement')}
      ${named('field', 'property_declaration')}
      (field_declaration (variable_declaration (variable_declarator name: (_) @name))) @field
      (invocation_expression function: [(identifier) @call (member_access_expression name: (identifier) @call)])
      (object_creation_expression type: (identifier) @call)`,
  },
  {
    // C has no grammar of its own in the package, and this one reads it well.
    grammar: 'cpp',
    extensions: ['c', 'h', 'cc', 'cpp', 'cxx', 'hh', 'hpp', 'hxx'],
    query: `(function_definition declarator: [${C_FUNCTION} (_ ${C_FUNCTION}) (_ (_ ${C_FUNCTION}))]) @function
      (field_declaration declarator: ${C_FUNCTION}) @method
      ([(class_specifier name: (_) @name body: (_)) (struct_specifier name: (_) @name body: (_))]) @class
      ([(enum_specifier name: (_) @name body: (_)) (union_specifier name: (_) @name body: (_))]) @type
      (type_definition declarator: (type_identifier) @name) @type ${named('type', 'alias_declaration')}
      ${named('module', 'namespace_definition')} ${named('variable', 'preproc_def')} ${named('function', 'preproc_function_def')}
      (translation_unit (declaration declarator: (init_declarator declarator: (identifier) @name)) @variable)
      (call_expression function: [(identifier) @call (field_expression field: (_) @call) (qualified_identifier name: (identifier) @call)])`,
  },
  {
    grammar: 'ruby',
    extensions: ['rb', 'rake'],
    query: `${named('method', 'method', 'singleton_method')}
      (class name: [(constant) @name (scope_resolution name: (_) @name)]) @class
      (module name: [(constant) @name (scope_resolution name: (_) @name)]) @module
      (assignment left: (constant) @name) @variable
      (call method: (identifier) @call)`,
  },
  {
    grammar: 'php',
    extensions: ['php'],
    query: `${named('function', 'function_definition')} ${named('method', 'method_declaration')}
      ${named('class', 'class_declaration', 'trait_declaration')} ${named('type', 'interface_declaration', 'enum_declaration')}
      (const_element . (name) @name) @variable
      (function_call_expression function: (name) @call) (object_creation_expression (name) @call)
      (member_call_expression name: (name) @call) (scoped_call_expression name: (name) @call)`,
  },
];

const BY_EXTENSION = new Map(
  LANGUAGES.flatMap((language) => language.extensions.map((each) => [`.${each}`, language])),
);

export const languageOf = (file: string): Language | undefined => BY_EXTENSION.get(path.extname(file));
