import fs from 'node:fs';
import { expect, test } from 'vitest';
import { type ProgramOptions, runProgram } from '../../src/process/run-program.ts';
import { folderOf } from '../support/folder.ts';
import { sleeper } from '../support/sandboxes.ts';

const PATIENTLY = { timeout: 20_000 };
const BASICS = { cwd: '/', env: { PATH: process.env.PATH } };

const sh = (script: string, options?: Partial<ProgramOptions>, ...args: string[]) =>
  runProgram(['sh', '-c', script, 'sh', ...args], { ...BASICS, ...options });

test('arguments, variables and input of any bytes arrive as they are', async () => {
  const word = `it's "$HOME" \`date\` $(date) \\n %s *\n-é;`;
  const input = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const options = { input, env: { ...BASICS.env, WORD: word } };
  expect(await sh('printf "%s|%s" "$1" "$WORD" >&2; cat; exit 7', options, word)).toEqual({
    exitCode: 7,
    timedOut: false,
    stdout: input,
    stderr: `${word}|${word}`,
  });
});

test('many programs at once each give their whole output', async () => {
  const sizes = Array.from({ length: 12 }, (_, at) => at * 265_531);
  const results = await Promise.all(sizes.map((size) => sh(`head -c ${size} /dev/zero`)));
  expect(results.map(({ stdout }) => stdout.length)).toEqual(sizes);
});

test('a program that reads none of a large input just ends', async () => {
  expect(await sh('exit 3', { input: Buffer.alloc(5_000_000) })).toMatchObject({ exitCode: 3 });
});

test('a signal gives the exit code that a shell would', async () => {
  expect(await sh('kill -TERM $$')).toMatchObject({ exitCode: 143, timedOut: false });
});

test('a program that exits 0 when its time is up has not succeeded', async () => {
  const result = await sh("trap 'exit 0' TERM; sleep 100 & wait", { timeoutMs: 200 });
  expect(result).toMatchObject({ exitCode: 137, timedOut: true });
});

test('an abort ends the whole group, also one that ignores SIGTERM, and throws its reason', async () => {
  const { command, running } = sleeper();
  const controller = new AbortController();
  const result = sh(`trap '' TERM; ${command} & ${command}`, { signal: controller.signal });
  await expect.poll(running, PATIENTLY).toBe(2);
  controller.abort(new Error('enough'));
  await expect(result).rejects.toThrow('enough');
  await expect.poll(running, PATIENTLY).toBe(0);
});

test('a program that is stopped may clean up first, as git does with its locks', async () => {
  const cwd = folderOf();
  const controller = new AbortController();
  const script = "trap 'rm lock; exit' TERM; touch lock; sleep 100 & wait";
  const result = sh(script, { cwd, signal: controller.signal });
  await expect.poll(() => fs.readdirSync(cwd), PATIENTLY).toEqual(['lock']);
  controller.abort(new Error('enough'));
  await expect(result).rejects.toThrow('enough');
  expect(fs.readdirSync(cwd)).toEqual([]);
});

test('what a program leaves running does not hold it up, and is ended', async () => {
  const { command, running } = sleeper();
  const { exitCode, stdout } = await sh(`${command} & echo said; exit 3`);
  expect([exitCode, stdout.toString()]).toEqual([3, 'said\n']);
  await expect.poll(running, PATIENTLY).toBe(0);
});

test('a program that prints too much is stopped', async () => {
  const { exitCode, stdout } = await sh('exec yes', { maxBytes: 1000 });
  expect([exitCode, stdout.length > 1000]).toEqual([143, true]);
});

test('a missing program is named, and a missing folder is not taken for one', async () => {
  await expect(runProgram(['no-such-program'], BASICS)).rejects.toThrow(
    'no-such-program was not found',
  );
  await expect(sh('true', { cwd: '/nowhere' })).rejects.toThrow(/ENOENT.*nowhere/);
});
