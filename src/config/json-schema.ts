import * as z from 'zod';
import { ConfigFile } from './schema.ts';

/** The config's JSON Schema, for editors. */
export const configJsonSchema = (): string =>
  `${JSON.stringify({ title: 'harness config', ...z.toJSONSchema(ConfigFile, { io: 'input', target: 'draft-7' }) }, null, 2)}\n`;
