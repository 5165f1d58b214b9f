// After a change to the schema, `npx vitest run test/config -u` writes both files again.
import { expect, test } from 'vitest';
import { jsonSchema, keysIn, reference } from '../../scripts/config-reference.ts';
import { assetPath } from '../../src/assets.ts';
import { ConfigFile } from '../../src/config/schema.ts';

test('the shipped JSON Schema matches the config schema', () =>
  expect(jsonSchema()).toMatchFileSnapshot(assetPath('config.schema.json')));

test('the reference in the docs matches the config schema', () =>
  expect(reference()).toMatchFileSnapshot(assetPath('docs/config-reference.md')));

test('the reference has every key, each with a description', () => {
  const topLevel = new Set(keysIn().map(([key]) => key.split('.')[0]));
  expect([...topLevel]).toEqual(ConfigFile.keyof().options);
  expect(keysIn().filter(([, { description }]) => !description)).toEqual([]);
});
