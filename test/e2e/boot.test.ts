import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { assetPath } from '../../src/assets.ts';
import { folderOf } from '../support/folder.ts';

const node = (...args: string[]) =>
  execFileSync(process.execPath, args, { env: {}, encoding: 'utf8' });
const bytecodeIn = (dir: string) =>
  fs.readdirSync(dir).flatMap((name) => (name.endsWith('.bytecode') ? path.join(dir, name) : []));

test('a plain Node accepts the bytecode that the build leaves', () => {
  const file =
    bytecodeIn(assetPath('dist/chunks')).find((each) =>
      path.basename(each).startsWith('main.js.'),
    ) ?? '';
  const [source, cachedData] = [1, 2].map((at) => `fs.readFileSync(process.argv[${at}])`);
  const script = `new vm.Script(String(${source}), { cachedData: ${cachedData} }).cachedDataRejected`;
  expect(node('--print', script, assetPath('dist/chunks/main.js'), file)).toBe('false\n');
});

test('the CLI runs from source where bytecode is missing or cut short', () => {
  const dir = folderOf({ 'package.json': '{ "type": "module", "version": "1.0.0" }' });
  fs.cpSync(assetPath('dist'), path.join(dir, 'dist'), { recursive: true });
  for (const [at, file] of bytecodeIn(path.join(dir, 'dist/chunks')).entries()) {
    if (at % 2 === 0) fs.rmSync(file);
    else fs.truncateSync(file, 10);
  }
  expect(node(path.join(dir, 'dist/harness.js'), 'run', '--help')).toContain(
    'harness run ticket.md',
  );
});
