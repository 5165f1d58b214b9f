// Generates the config's JSON Schema and reference from its zod schema.
// `test/config/reference.test.ts` writes the files.
import * as z from 'zod';
import { ConfigFile, ModelId } from '../src/config/schema.ts';
import { DEFAULT_TEST_GLOBS } from '../src/config/test-globs.ts';

type Schema = z.core.JSONSchema.JSONSchema;

const SCHEMA = z.toJSONSchema(ConfigFile, {
  io: 'input',
  target: 'draft-7',
  // Zod leaves out the default of a key that takes one item or a list.
  override({ zodSchema, jsonSchema }) {
    if (zodSchema instanceof z.ZodDefault) jsonSchema.default = zodSchema.def.defaultValue;
  },
});

export const jsonSchema = (): string =>
  `${JSON.stringify({ title: 'harness config', ...SCHEMA }, null, 2)}\n`;

/**
 * Every key that has a value of its own, or that holds settings under names that the user chooses.
 */
export function keysIn(schema: Schema = SCHEMA, key = ''): [key: string, schema: Schema][] {
  const under = (name: string, child: unknown) =>
    isSchema(child) ? keysIn(child, key ? `${key}.${name}` : name) : [];
  const variants = (schema.anyOf ?? [schema]).filter(({ properties }) => properties);
  if (variants.length > 0) {
    const properties = Object.assign({}, ...variants.map((variant) => variant.properties));
    return Object.entries(properties).flatMap(([name, child]) => under(name, child));
  }
  const named = under('NAME', schema.additionalProperties);
  return [[key, schema], ...named.filter(([name]) => name !== `${key}.NAME`)];
}

export const reference = (): string => `# Config reference

Every key of \`.harness/config.yaml\`. All are optional. One item may stand for a list, except in \`tools\`, \`brief\` and \`mcp.NAME.phases\`. [Config](config.md) says where each is explained.

This page is generated from [\`schema.ts\`](../src/config/schema.ts). After a change there, run \`npx vitest run -u test/config\`.

| Key | Takes | Default | Means |
| --- | --- | --- | --- |
${keysIn().map(rowFor).join('\n')}
`;

const rowFor = ([key, schema]: [string, Schema]): string =>
  `| \`${key}\` | ${typeOf(schema)} | ${defaultOf(schema)} | ${schema.description} |`;

const MODEL_PATTERN = z.toJSONSchema(ModelId).pattern;

function typeOf(schema: Schema): string {
  const { type, enum: choices, const: only, anyOf, propertyNames, pattern } = schema;
  if (only) return `\`${only}\``;
  if (choices) return choices.map((choice) => `\`${choice}\``).join(', ');
  if (anyOf || type === 'array') return 'a list';
  if (isSchema(propertyNames) && propertyNames.enum) return `a map from ${typeOf(propertyNames)}`;
  if (pattern === MODEL_PATTERN) return '`provider:model`';
  return TYPES[String(type)] ?? String(type);
}

const TYPES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: '`true`, `false`',
  object: 'a map',
};

function defaultOf({ default: value }: Schema): string {
  const text = JSON.stringify(value) ?? '{}';
  if (text === JSON.stringify(DEFAULT_TEST_GLOBS))
    return '[the common layouts](gates.md#test-files)';
  return text === '{}' || text === '[]'
    ? ''
    : `\`${text.replaceAll('"', '').replaceAll(',', ', ')}\``;
}

const isSchema = (value: unknown): value is Schema => typeof value === 'object' && value !== null;
