// Parsers for manifests. A missing file is an empty table, and a broken one is refused by name.
import path from 'node:path';

import * as ini from 'ini';
import * as toml from 'smol-toml';
import * as yaml from 'yaml';
import { explainErrors } from '../../errors.ts';
import { isRecord } from '../../text/validate.ts';
import type { Folder } from './folder.ts';

export type Table = Record<string, unknown>;

const reader =
  (parse: (text: string) => unknown) =>
  (folder: Folder, name: string): Table => {
    if (!folder.has(name)) return {};
    const explain = (cause: string) =>
      `${path.join(folder.path, name)} cannot be read: ${cause.trim()}\n` +
      'Correct it, or give both setup and checks in .harness/config.yaml.';
    return tableAt(explainErrors(() => parse(folder.read(name)), explain));
  };

export const readJson = reader(JSON.parse);
export const readToml = reader((text) => toml.parse(text, { integersAsBigInt: 'asNeeded' }));
export const readYaml = reader((text) => yaml.parse(text, { logLevel: 'error' }));
export const readXml = reader((text) => {
  // Few runs need this large parser, and detection cannot wait for `import()`. The build bundles it.
  const { XMLParser }: typeof import('fast-xml-parser') = require('fast-xml-parser');
  return new XMLParser({ ignoreAttributes: false, processEntities: false }).parse(text);
});

/** A key and its value, which in Python's INI files goes on over indented lines. */
const INI_ENTRY = /^([^\s#;[][^=:\n]*)[=:](.*(?:\n+[ \t#;].*)*)/gm;

/** The `ini` package reads values of one line, so each is first quoted as JSON, which it decodes. */
export const readIni = reader((text) =>
  ini.parse(text.replace(INI_ENTRY, (_, key, value) => `${key}=${JSON.stringify(value.trim())}`)),
);

export const valueAt = (data: unknown, ...keys: string[]): unknown =>
  keys.reduce((value, key) => (isRecord(value) ? value[key] : undefined), data);

export function tableAt(data: unknown, ...keys: string[]): Table {
  const value = valueAt(data, ...keys);
  return isRecord(value) ? value : {};
}

/** The strings of a list, or the lines of a string without blank ones and comments. */
export function listAt(data: unknown, ...keys: string[]): string[] {
  const value = valueAt(data, ...keys);
  if (Array.isArray(value)) return value.filter((each) => typeof each === 'string');
  const lines = typeof value === 'string' ? value.split('\n') : [];
  return lines.map((line) => line.replace(/(^|\s)#.*/, '').trim()).filter(Boolean);
}
