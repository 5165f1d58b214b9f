import { expect, test } from 'vitest';
import { assetPath } from '../../src/assets.ts';
import { configJsonSchema } from '../../src/config/json-schema.ts';

test("the shipped JSON Schema is the config's own; after a change, write it again with `npx vitest run -u`", () =>
  expect(configJsonSchema()).toMatchFileSnapshot(assetPath('config.schema.json')));
