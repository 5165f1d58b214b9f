import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { call, together } from '../support/project.ts';
import { EDITED, grouped, LINES, splitting } from '../support/splitting.ts';

test('hunks are numbered in diff order with untracked files last, and every kind of change is a hunk', async () => {
  const world = await splitting([grouped([9, 2, 7], [1, 3, 4, 5, 6, 8])], {
    files: {
      'b.bin': Buffer.from([0, 1]),
      'c.sh': 'c\n',
      'd.txt': 'd\n',
      'e.txt': 'e\n',
      'f.txt': 'f\n',
    },
  });
  world.write({
    'a.txt': 'staged, then changed again\n',
    '0 new': '',
    'staged.txt': 'new\n',
    'build/out': 'ignored',
  });
  world.git('add', 'a.txt', 'staged.txt');
  world.git('mv', 'e.txt', 'e2.txt');
  world.write({ 'a.txt': EDITED, 'b.bin': Buffer.from([0, 2]) });
  fs.chmodSync(world.at('c.sh'), 0o755);
  for (const name of ['d.txt', 'f.txt']) fs.rmSync(world.at(name));
  fs.symlinkSync('a.txt', world.at('f.txt'));

  await world.split({ hint: 'Links first.' });
  const { brief = '' } = world.contexts('split')[0] ?? {};
  expect(brief.match(/^Hunk .*/gm)).toEqual([
    'Hunk 1: a.txt',
    'Hunk 2: a.txt',
    'Hunk 3: b.bin (binary or very large)',
    'Hunk 4: c.sh (file becomes executable)',
    'Hunk 5: d.txt (deleted)',
    'Hunk 6: e2.txt (renamed from e.txt)',
    'Hunk 7: f.txt (file becomes link)',
    'Hunk 8: staged.txt (new file)',
    'Hunk 9: 0 new (new file)',
  ]);
  expect(brief).toMatch(/Links first\.[\s\S]*<recent-commits>\nBegin\n/);
  expect(world.changesIn('HEAD~')).toEqual(['A\t0 new', 'M\ta.txt', 'T\tf.txt']);
  expect(world.git('show', 'HEAD~:a.txt')).toBe(LINES.replace('line 39\n', 'no final newline'));
  expect(world.git('log', '--format=%s by %an')).toBe(
    'Part 2 by Test\nPart 1 by Test\nBegin by Test',
  );
  expect(world.git('status', '--porcelain')).toBe('');
});

test('a plan is rejected until each hunk is used once, and a folder is removed before a file takes its name', async () => {
  const replies = [
    grouped([1, 9]),
    grouped([1, 1], []),
    grouped([3], [1, 2, 4]),
    grouped([4], [1, 2, 3]),
  ];
  const world = await splitting([...replies, grouped([1, 3], [2, 4])], {
    files: { x: 'file\n', 'y/inner': 'inner\n' },
  });
  for (const name of ['x', 'y']) fs.rmSync(world.at(name), { recursive: true });
  world.write({ 'x/inner': 'one\n', y: 'two\n' });

  await world.split();
  expect(world.results('split')).toEqual([
    expect.stringContaining('no hunk 9. They run from 1 to 4'),
    expect.stringMatching(/in no commit: 2-4\.\n.*more than once: 1\.\n.*Commit 2 has no hunk/),
    expect.stringContaining('Hunk 1 makes room for hunk 3'),
    expect.stringContaining('Hunk 2 makes room for hunk 4'),
  ]);
  expect(world.changesIn('HEAD~')).toEqual(['D\tx', 'A\tx/inner']);
  expect(world.git('status', '--porcelain')).toBe('');
});

test('a repository with no commit gets its first ones, hooks and all', async () => {
  const world = await splitting([grouped([3], [1, 2])]);
  for (const name of ['.git', 'src', 'test', 'vendor', 'run-tests.sh', '.gitignore'])
    fs.rmSync(world.at(name), { recursive: true });
  world.git('init', '--quiet', '--initial-branch=trunk');
  world.write({ 'b.txt': 'b\n' });
  world.script('.git/hooks/commit-msg', 'git diff --cached --name-only | tail -1 >> "$1"');

  await world.split();
  expect(world.git('log', '--format=%s', 'trunk')).toBe('Part 2 a.txt\nPart 1 b.txt');
  expect(world.git('status', '--porcelain')).toBe('');
});

test('autocrlf, a skip-worktree file and a detached HEAD are treated as git commit would', async () => {
  const world = await splitting([grouped([2], [1])], { files: { 'local.txt': 'shared\n' } });
  world.git('config', 'core.autocrlf', 'true');
  world.git('update-index', '--skip-worktree', 'local.txt');
  world.git('checkout', '--quiet', '--detach');
  world.write({ 'a.txt': EDITED.replaceAll('\n', '\r\n'), 'local.txt': 'mine\n' });

  await world.split();
  expect(world.git('show', 'HEAD:a.txt')).toBe(EDITED);
  expect(world.git('ls-files', '-t', 'local.txt')).toBe('S local.txt');
  expect(world.git('rev-list', '--count', 'main..HEAD')).toBe('2');
  expect(world.git('status', '--porcelain')).toBe('');
});

test('no model is called for a clean tree, a nested repository, a merge, a rebase or conflicts', async () => {
  const world = await splitting([]);
  expect(await world.split()).toMatchObject({ status: 'done', commits: [] });
  world.git('init', '--quiet', 'inner');
  await expect(world.split()).rejects.toThrow('inner/ is a git repository of its own');
  fs.rmSync(world.at('inner'), { recursive: true });

  world.git('checkout', '--quiet', '-b', 'other');
  world.commit('Theirs', { 'a.txt': 'theirs\n' });
  world.git('checkout', '--quiet', 'main');
  world.commit('Ours', { 'a.txt': 'ours\n' });
  for (const operation of ['rebase', 'merge']) {
    expect(() => world.git(operation, 'other')).toThrow();
    await expect(world.split()).rejects.toThrow(`A git ${operation} is in progress`);
    world.git(operation, operation === 'merge' ? '--quit' : '--abort');
  }
  await expect(world.split()).rejects.toThrow('Some files have conflicts');
  expect(world.provider.requests).toEqual([]);
});

test('commits are signed, and a signer that fails leaves the branch and the index as they were', async (context) => {
  needs(context, 'ssh-keygen', 'command -v ssh-keygen');
  const world = await splitting([grouped([1], [2])]);
  const key = `${world.root}/key`;
  world.write({ 'a.txt': EDITED });
  for (const pair of [
    ['commit.gpgsign', 'true'],
    ['gpg.format', 'ssh'],
    ['user.signingkey', key],
  ])
    world.git('config', ...pair);
  const before = world.state();
  await expect(world.split()).rejects.toThrow('Signing a commit failed');
  expect(world.state()).toEqual(before);

  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  const { commits } = await world.split();
  expect(
    commits.map((commit) => world.git('cat-file', 'commit', commit).includes('gpgsig')),
  ).toEqual([true, true]);
});

test('nothing moves while git holds a lock, or once the user has staged or committed since the plan', async () => {
  const world = await splitting([grouped([1], [2])]);
  world.write({ 'a.txt': EDITED });
  for (const lock of ['.git/index.lock', '.git/refs/heads/main.lock']) {
    world.write({ [lock]: '' });
    const before = world.state();
    await expect(world.split()).rejects.toThrow(lock);
    expect(world.state()).toEqual(before);
    fs.rmSync(world.at(lock));
  }
  for (const meanwhile of [
    ['commit', '--allow-empty', '-m', 'Mine'],
    ['add', 'a.txt'],
  ]) {
    let before: unknown;
    const confirm = async () => {
      world.git(...meanwhile);
      before = world.state();
      return true;
    };
    await expect(world.split({ confirm })).rejects.toThrow('changed in the meantime');
    expect(world.state()).toEqual(before);
  }
});

test('an edit made while the plan is being read stays uncommitted', async () => {
  const world = await splitting([grouped([1, 2])]);
  world.write({ 'a.txt': EDITED });
  await world.split({
    confirm: async () => world.write({ 'a.txt': EDITED.toUpperCase() }) === undefined,
  });
  expect(world.git('show', 'HEAD:a.txt')).toBe(EDITED);
  expect(world.git('status', '--porcelain')).toBe('M a.txt');
});

test('keys and credentials are committed as they are, with a warning, and never reach the model', async () => {
  const token = `ghp_${'a1B2'.repeat(9)}`;
  const pem = (middle: string) =>
    [
      `-----BEGIN RSA ${'PRIVATE'} KEY-----`,
      ...Array(9).fill('PEMBODY'),
      middle,
      ...Array(9).fill('PEMBODY'),
      '',
    ].join('\n');
  const look = together(...[1, 2, 3, 4, 5, 6].map((from) => call('hunks', { from })));
  const world = await splitting([look, grouped([1, 2, 3, 4, 5, 6])], {
    files: {
      'deploy.txt': pem('PEMOLD'),
      'old.js': `const key = '${token.replace('a', 'z')}';\n${LINES}`,
    },
    config: { ignore: ['private/**'] },
  });
  world.write({
    'deploy.txt': pem('PEMNEW'),
    'old.js': `const key = '${token.replace('a', 'z')}';\n${LINES.replace('line 1\n', 'visible\n')}`,
    '.env': 'DB=shapeless\n',
    'new.js': `use('${token}');\nconst password = "correct-horse";\n`,
    'own.txt': `${world.env.OPENAI_API_KEY}\n`,
    'private/notes': 'unlisted\n',
  });

  await world.split();
  const sent = JSON.stringify(world.provider.requests.map(({ body }) => body));
  expect(sent).toContain('+visible');
  expect(sent).not.toMatch(/a1B2|PEM|shapeless|correct-horse|pretend-openai|unlisted/);
  expect(world.warnings).toEqual([
    'This would commit what looks like a credential: .env, new.js, own.txt',
  ]);
  expect(world.git('show', 'HEAD:new.js')).toContain(token);
});

test('a diff many times the window is shown in outline, read on demand and committed whole', async () => {
  const rest = call('submit_split', {
    commits: [
      { message: 'First\n\nWith a body.', hunks: [1] },
      { message: 'Rest', ranges: [{ from: 2, to: 101 }] },
    ],
  });
  const look = together(
    call('hunks', { from: 1, offset: 3000 }),
    call('hunks', { from: 2, to: 4 }),
    call('hunks', { from: 0 }),
  );
  const world = await splitting([look, rest], { config: { limits: { contextTokens: 8000 } } });
  const many = Array.from({ length: 100 }, (_, at) => [
    `generated/by/a/tool/${'long-'.repeat(30)}${at}`,
    `number ${at}\n`,
  ]);
  world.write({ 'a.txt': `${'x\n'.repeat(3000)}the last line\n`, ...Object.fromEntries(many) });

  await world.split();
  expect(world.contexts('split')[0]?.brief).toContain(
    'Hunks 2-101: generated/by/a/tool/ (100 files)',
  );
  expect(world.results('split')).toEqual([
    expect.stringContaining('+the last line'),
    expect.stringContaining('+number 10'),
    expect.stringContaining('from 1 to 101'),
  ]);
  // The credential scanner's profiler must be off: its marks take time quadratic in the file count.
  expect(performance.getEntriesByType('mark')).toEqual([]);
  expect(world.git('log', '-1', '--format=%b', 'HEAD~')).toBe('With a body.');
  expect(world.git('status', '--porcelain')).toBe('');
});
