import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { detect } from '../../../src/checks/detect/index.ts';
import { folderOf } from '../../support/folder.ts';
import { type Files, writeFiles } from '../../support/scratch.ts';

const node = (folder: string, scripts: object = { test: 'node --test' }): Files => ({
  [path.join(folder, 'package.json')]: JSON.stringify({ scripts }),
  [path.join(folder, 'package-lock.json')]: '',
});
const go = (folder: string): Files => ({ [`${folder}/go.mod`]: '', [`${folder}/a_test.go`]: '' });

function repositoryOf(files: Files): string {
  const dir = folderOf(files);
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
  ])
    execFileSync('git', args, { cwd: dir });
  return dir;
}

test.each<[string, Files, string, ...string[]]>([
  [
    'projects in subfolders',
    { ...go('services/api'), ...node('web app') },
    "(cd services/api && go mod download) && (cd 'web app' && npm ci)",
    'cd services/api && go vet ./...',
    'cd services/api && go test ./...',
    "cd 'web app' && npm test",
  ],
  [
    'examples, docs, fixtures and vendored code',
    { ...node('.'), ...node('examples/a'), ...node('docs'), ...go('test/app'), ...go('vendor/a') },
    'npm ci',
    'npm test',
  ],
  [
    'a subfolder that the root script tests',
    { ...node('.', { test: 'cd client && npm test' }), ...node('client') },
    'npm ci && (cd client && npm ci)',
    'npm test',
  ],
  [
    'a subfolder that the root script only lints',
    {
      ...node('.', { lint: 'npm run lint --prefix client' }),
      ...node('client', { lint: 'a', test: 'b' }),
    },
    'npm ci && (cd client && npm ci)',
    'npm run lint',
    'cd client && npm test',
  ],
  [
    'a C library and its bindings',
    { Makefile: 'test:\n', 'src/a.c': '', ...node('bindings/node') },
    '(cd bindings/node && npm ci)',
    'cd bindings/node && npm test',
    'make test',
  ],
  [
    'manifests that only serve the docs',
    { ...node('.'), 'requirements.txt': 'mkdocs', Gemfile: 'gem "jekyll"', Makefile: 'test:\n' },
    'npm ci',
    'npm test',
  ],
  [
    'scripts that run no tests, and a Makefile that does',
    { ...node('.', { lint: 'a' }), Makefile: 'test:\n' },
    'npm ci',
    'npm run lint',
    'make test',
  ],
])('detects a repository with %s', (_, files, setup, ...checks) => {
  expect(detect(folderOf(files))).toEqual({ setup, checks });
});

test('files that git does not track are not seen, since no worktree has them', () => {
  const dir = repositoryOf({ ...node('.'), '.gitignore': 'package-lock.json' });
  writeFiles(dir, node('scratch'));
  expect(detect(dir)).toEqual({ setup: '', checks: ['npm test'] });
});

test('folders that a sparse checkout lacks are passed over', () => {
  const dir = repositoryOf({
    'package.json': '{ "workspaces": ["a", "b"] }',
    ...node('a'),
    ...node('b'),
    ...go('c'),
  });
  for (const name of ['b', 'c']) fs.rmSync(path.join(dir, name), { recursive: true });
  expect(detect(dir).checks).toEqual(['npm run test --workspaces --if-present']);
});

test.each(['package.json', 'api/pyproject.toml'])('a broken %s is refused by name', (name) => {
  expect(() => detect(folderOf({ [name]: '{' }))).toThrow(`${name} cannot be read`);
});
