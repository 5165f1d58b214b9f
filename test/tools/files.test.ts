import fs from 'node:fs';
import { expect, test } from 'vitest';
import { workspaceOf } from '../support/workspace.ts';

test('new files are listed, and deleted or ignored ones are not', async () => {
  const { text, put, at } = await workspaceOf({ '.gitignore': '*.log\n', 'app/[id]/café.ts': '' });
  put({ 'app/new.ts': '', 'debug.log': '', 'node_modules/dep/index.ts': '' });
  fs.rmSync(at('a.txt'));
  expect(await text('files')).toBe('.gitignore\napp/[id]/café.ts\napp/new.ts');
  for (const glob of ['*.ts', 'app', './app/'])
    expect(await text('files', { glob })).toBe('app/[id]/café.ts\napp/new.ts');
  expect(await text('files', { glob: 'app/[id]' })).toBe('app/[id]/café.ts');
  expect(await text('files', { glob: '../**' })).toBe('No file matches.');
});

test('a long list is folded into folders', async () => {
  const { text, put } = await workspaceOf();
  put(
    Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`src/part${at % 2}/${at}.ts`, ''])),
  );
  expect(await text('files')).toBe(
    'a.txt\nsrc/part0/ (150)\nsrc/part1/ (150)\n[301 files. Narrow the glob to see their names.]',
  );
});
