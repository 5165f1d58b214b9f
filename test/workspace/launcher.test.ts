import { expect, test } from 'vitest';
import { gitAt } from '../../src/git/git.ts';
import { openRepository } from '../../src/git/repository.ts';
import { launch } from '../../src/workspace/launcher.ts';
import { folderOf } from '../support/folder.ts';

const env = { PATH: process.env.PATH };

test('arguments, variables and input of any bytes arrive as they are', async () => {
  const word = `it's "$HOME" \`date\` $(date) \\n %s *\n-é;`;
  const script = 'printf "%s|%s" "$1" "$WORD" >&2; cat; exit 7';
  const input = Buffer.from([45, ...Array.from({ length: 256 }, (_, byte) => byte), 0, 49]);
  const exit = await launch(env, {
    argv: ['sh', '-c', script, 'sh', word],
    variables: { WORD: word },
    input,
  });
  expect(exit).toEqual({ exitCode: 7, stdout: input, stderr: Buffer.from(`${word}|${word}`) });
  expect((await launch(env, { argv: ['sh', '-c', 'cat; echo "[$WORD]"'] })).stdout.toString()).toBe(
    '[]\n',
  );
});

test('plain lines of any length arrive as they are, and none is read as shell', async () => {
  const lines = `$HOME \`date\` $(date) "it's" \\\n\\\\ %s\n\n}\nEND\n`;
  for (const input of ['\n', lines, lines.repeat(500)])
    expect((await launch(env, { argv: ['cat'], input })).stdout.toString()).toBe(input);
});

test("a child that goes on writing after its program has ended, as a failed fetch's does, holds nothing up", async () => {
  const launched = launch(
    { ...env },
    { argv: ['sh', '-c', '(sleep 0.05; echo late >&2) & echo said; exit 3'] },
  );
  // While this thread is busy, the late line arrives in one piece with the end of the call.
  await new Promise(setImmediate);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
  const exit = await launched;
  expect([exit.exitCode, exit.stdout.toString()]).toEqual([3, 'said\n']);
});

test('many calls at once each get their own whole output', async () => {
  const sizes = Array.from({ length: 12 }, (_, at) => at * 65_531);
  const exits = await Promise.all(
    sizes.map((size) => launch(env, { argv: ['head', '-c', `${size}`, '/dev/zero'] })),
  );
  expect(exits.map(({ stdout }) => stdout.length)).toEqual(sizes);
});

test('a shell that is killed fails its call, and the next call gets another', async () => {
  await expect(launch(env, { argv: ['sh', '-c', 'kill -9 $PPID'] })).rejects.toThrow('killed');
  expect((await launch(env, { argv: ['true'] })).exitCode).toBe(0);
});

test('git takes a large input, ends at a timeout, and is known to be missing', async () => {
  const dir = folderOf();
  const git = gitAt(dir, env, { 'alias.wait': '!exec sleep 2 >&- 2>&-' });
  expect(await git.text(['stripspace'], { input: 'a'.repeat(100_000) })).toHaveLength(100_000);
  await expect(git.text(['wait'], { timeout: 50 })).rejects.toThrow('timed out');
  await expect(openRepository(dir, { PATH: dir })).rejects.toThrow('git was not found');
});
