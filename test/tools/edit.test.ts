import fs from 'node:fs';
import { expect, test } from 'vitest';
import { workspaceOf } from '../support/workspace.ts';

test('a script keeps its mode, and a new file follows the umask', async () => {
  const { call, at, put } = await workspaceOf();
  fs.chmodSync(at('a.txt'), 0o755);
  put({ usual: '' });
  expect(await call('edit', { path: 'a.txt', old: 'a', new: 'b' })).toEqual({
    text: 'Edited a.txt at line 1.',
    wrote: true,
  });
  await call('write', { path: 'a.txt', content: 'c' });
  await call('write', { path: 'deep/er/new.txt', content: 'c' });
  expect(fs.statSync(at('a.txt')).mode & 0o777).toBe(0o755);
  expect(fs.statSync(at('deep/er/new.txt')).mode).toBe(fs.statSync(at('usual')).mode);
});

test('an edit needs one exact match, and a miss shows the nearest lines', async () => {
  const source = `${'// filler\n'.repeat(20)}function area(w, h) {\n\treturn w + h;\n}\n`;
  const { text, read } = await workspaceOf({ 'area.js': source });
  const edit = (old: string, replacement = 'x') =>
    text('edit', { path: 'area.js', old, new: replacement });
  expect(await edit('filler')).toMatch(/matches 20 times, at lines 1, 2, /);
  expect(await edit('function area(w, h) {\n  return w + h;')).toContain(
    '21\tfunction area(w, h) {\n22\t\treturn',
  );
  expect(await edit('zebra')).toMatch(/nor is anything like it/);
  expect(await edit('')).toMatch(/use write/);
  expect(await edit('area', 'area')).toMatch(/nothing changed/);
  expect(read('area.js')).toBe(source);
});

test('write keeps the encoding, byte-order mark and line ends of the file that it replaces', async () => {
  const forms = {
    dos: (text: string) => Buffer.from(`\uFEFF${text}\r\n`),
    wide: (text: string) => Buffer.from(`\uFEFF${text}\n`, 'utf16le'),
    western: (text: string) => Buffer.from(`${text}\n`, 'latin1'),
  };
  const { call, put, at } = await workspaceOf();
  for (const [path, encode] of Object.entries(forms)) {
    put({ [path]: encode('café au lait') });
    await call('write', { path, content: 'thé\n' });
    expect(fs.readFileSync(at(path)), path).toEqual(encode('thé'));
    expect((await call('write', { path, content: 'thé\n' })).wrote).toBe(false);
  }
});
