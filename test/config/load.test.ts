import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { detect } from '../../src/checks/detect/index.ts';
import { CONFIG_PATH, loadConfig, reloadConfig } from '../../src/config/load.ts';
import type { Flags } from '../../src/config/schema.ts';
import { folderOf } from '../support/folder.ts';
import type { Files } from '../support/scratch.ts';

const load = (config: string | Buffer, flags: Flags = {}, files: Files = {}) =>
  loadConfig(folderOf({ [CONFIG_PATH]: config, ...files }), flags, {}, detect);

test('no file, an empty one and empty keys all mean the defaults', () => {
  const defaults = loadConfig(folderOf(), {}, {}, detect);
  expect(defaults).toMatchObject({
    protect: ['.github/**'],
    sandbox: 'auto',
    network: true,
    limits: { usd: 10, turns: 100 },
  });
  for (const text of ['', '# nothing yet\n', 'limits:\nchecks:\n'])
    expect(load(text)).toEqual(defaults);
});

test('only what the file leaves out is detected', () => {
  const files = { 'go.mod': '' };
  expect(load('setup: ""', {}, files)).toMatchObject({
    setup: '',
    checks: ['go vet ./...', 'go test ./...'],
    detected: ['checks'],
  });
  expect(load('checks: make', {}, files)).toMatchObject({
    setup: 'go mod download',
    checks: ['make'],
    detected: ['setup'],
  });
});

test('flags win over the file, and a required sandbox turns the network off', () => {
  const flags: Flags = { builder: 'openai:gpt-6.3-astra', budget: 2, sandbox: 'required' };
  expect(
    load('models: { builder: "anthropic:a" }\nlimits: { usd: 5 }\nsandbox: off', flags),
  ).toMatchObject({
    models: { builder: flags.builder },
    limits: { usd: 2 },
    sandbox: 'required',
    network: false,
  });
});

test.each(['utf8', 'utf16le', 'utf16be', 'windows1252'])(
  'a file in %s is read, with or without a mark',
  (encoding) => {
    for (const addBOM of [true, false]) {
      const bytes = iconv.encode('setup: echo café\r\nchecks:\r\n  - make\r\n', encoding, {
        addBOM,
      });
      expect(load(bytes)).toMatchObject({ setup: 'echo café', checks: ['make'] });
    }
  },
);

test.each<[string | Buffer, RegExp]>([
  ['limits: { dollars: 5 }', /limits: .*"dollars"/],
  ['limits: { usd: -1 }', /limits\.usd/],
  ['models: { builder: opus }', /models\.builder: write provider:model/],
  ['limits:\n\tusd: 5', /config\.yaml cannot be read: .*line 2/],
  [iconv.encode('setup: echo сумма', 'windows1251'), /line 1\. Save it as UTF-8/],
  ['- make', /config\.yaml is not valid/],
  [Buffer.of(0, 1, 2), /config\.yaml is .*not.* text/],
])('%j is refused, naming the place', (text, cause) => {
  expect(() => load(text)).toThrow(cause);
});

test('a file under the wrong name is not silently ignored', () => {
  expect(() => loadConfig(folderOf({ '.harness/config.yml': '' }), {}, {}, detect)).toThrow(
    'Rename it',
  );
});

test('reading the config again keeps what was detected, and detects only what it no longer sets', () => {
  const stored = load('setup: make deps', {}, { 'go.mod': '' });
  const reload = (files: Files) => reloadConfig(stored, folderOf(files), {}, {}, detect);
  expect(reload({ [CONFIG_PATH]: 'setup: make deps', 'package.json': '{' })).toEqual(stored);
  expect(reload({ [CONFIG_PATH]: '', 'Cargo.toml': '[package]\nname = "a"' })).toMatchObject({
    setup: expect.stringContaining('cargo'),
    checks: stored.checks,
  });
});

test('no-break spaces from a web page count as spaces', () => {
  expect(load('checks:\u00a0npm\u00a0test').checks).toEqual(['npm test']);
});

test('a broken manifest does not matter when nothing has to be detected', () => {
  expect(load('setup: ""\nchecks: make', {}, { 'package.json': '{' }).checks).toEqual(['make']);
});
