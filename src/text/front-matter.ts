import { parse } from 'yaml';
import { isRecord } from './validate.ts';

const BLOCK = /^\s*---[ \t]*\n((?:.*\n)*?)(?:---|\.\.\.)[ \t]*(?:\n|$)/;
const STARTS_WITH_KEY = /^(?:\s*#.*\n)*\s*["']?[\w -]+["']?:(\s|$)/;

/**
 * Splits YAML front matter from a text. Keys come back in lower case, and every scalar as it was typed.
 * Prose between two rules is not front matter; front matter that is broken throws.
 */
export function splitFrontMatter(text: string): { fields: Record<string, unknown>; body: string } {
  const [block, yaml = ''] = BLOCK.exec(text) ?? [];
  if (block === undefined || (yaml.trim() !== '' && !STARTS_WITH_KEY.test(yaml))) return { fields: {}, body: text };
  const data: unknown = parse(yaml, { schema: 'failsafe', logLevel: 'error' });
  const entries = Object.entries(isRecord(data) ? data : {}).filter(([, value]) => value !== '');
  const fields = Object.fromEntries(entries.map(([key, value]) => [key.toLowerCase(), value]));
  return { fields, body: text.slice(block.length) };
}
