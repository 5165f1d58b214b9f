import { expect, test } from 'vitest';
import { TOOLS } from '../../src/tools/index.ts';
import { workspaceOf } from '../support/workspace.ts';

test('schemas hold only what a model needs', async () => {
  const { toolContext } = await workspaceOf();
  expect(TOOLS.read?.(toolContext).schema).toEqual({
    type: 'object',
    properties: {
      path: { type: 'string' },
      offset: { type: 'integer' },
      limit: { type: 'integer' },
    },
    required: ['path'],
  });
  expect(TOOLS.search?.(toolContext).schema).toHaveProperty('properties.pattern', {
    type: 'string',
  });
});

test('bad arguments get an answer to recover from, and a question stops the run', async () => {
  const { call, text } = await workspaceOf();
  expect(await text('read', '{"path": "a.t')).toMatch(/not a whole JSON object/);
  expect(await text('read', { file: 'a.txt' })).toMatch(/Correct these arguments.*\n- path/);
  expect(await text('shell', { command: 'echo \0' })).toMatch(/zero byte/);
  await expect(call('ask', { question: 'Metres?' })).rejects.toMatchObject({
    status: 'waiting',
    question: 'Metres?',
  });
});

test('diff shows one changed file, and no other', async () => {
  const { text, put, range, workspace } = await workspaceOf();
  put({ 'a.txt': 'b\n', 'c.txt': 'c\n' });
  range.to = await workspace.stage();
  expect(await text('diff', { path: './a.txt' })).toMatch(/-a\n\+b$/);
  expect(await text('diff', { path: '*.txt' })).toMatch(/not one of the changed files/);
});
