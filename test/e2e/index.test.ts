import fs from 'node:fs';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/scratch.ts';
import { stage } from '../support/stage.ts';

test('people can query their checkout, uncommitted work included, and its git index stays as it was', async () => {
  const { cli, repo } = await stage({
    files: { 'tax.py': 'def rate(cents):\n  pass\n' },
    config: { languageServers: { python: 'exit 3' } },
  });
  writeFiles(repo, { 'tax.py': 'def rate(cents, zone):\n  pass\n', 'new.py': 'rate(1, 2)\n' });
  const before = fs.readFileSync(`${repo}/.git/index`);

  expect(await cli(['index', 'rate'])).toEqual({
    code: 0,
    stdout: 'tax.py:1-2 def rate(cents, zone)\n',
    stderr: '',
  });
  const [built, outline, missing, wrong, served] = await Promise.all([
    cli(['index', '--json']),
    cli(['index', 'tax.py', '--kind', 'outline']),
    cli(['index', 'levy']),
    cli(['index', '--kind', 'callers']),
    cli(['index', 'rate', '--language-servers']),
  ]);
  expect(JSON.parse(built.stdout)).toEqual({ files: 2, definitions: 1 });
  expect(outline.stdout).toBe('1-2 def rate(cents, zone)\n');
  expect(missing).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('No definition of levy'),
  });
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining('needs a query') });
  expect(served.stdout).toMatch(/^tax.py:1-2 .*\n\[The language server `exit 3` failed/);
  expect(fs.readFileSync(`${repo}/.git/index`)).toEqual(before);
});
