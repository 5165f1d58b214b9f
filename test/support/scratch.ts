import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export type Files = Record<string, string | Buffer>;

/** One shell runs both commands, since forking a test worker costs more than git does. */
const COMMIT = 'git add --all && git commit --quiet --allow-empty --message "$1"';

export function writeFiles(dir: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), content);
  }
}

export type Scratch = ReturnType<typeof makeScratch>;

/**
 * A folder with a one-commit repository, its own home, and an environment that is isolated from the
 * machine's.
 */
export function makeScratch(files: Files) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'harness-test-')));
  const repo = path.join(root, 'the repo');
  const env: Record<string, string | undefined> = {
    PATH: process.env.PATH,
    HOME: path.join(root, 'home'),
    // Keeps the worktrees in this folder too, so that they are removed with it.
    XDG_CACHE_HOME: path.join(root, 'cache'),
    GIT_CONFIG_NOSYSTEM: '1',
  };
  const run = (program: string, args: string[]) =>
    execFileSync(program, args, {
      cwd: repo,
      env,
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: 1e9,
    }).trim();
  const git = (...args: string[]) => run('git', args);
  const commit = (message: string, more: Files = {}) => {
    writeFiles(repo, more);
    run('/bin/sh', ['-c', COMMIT, 'sh', message]);
  };
  writeFiles(root, {
    'home/.gitconfig':
      '[user]\nname = Test\nemail = test@example.invalid\n[gc]\nauto = 0\n[maintenance]\nauto = false\n',
  });
  fs.mkdirSync(repo);
  writeFiles(repo, files);
  run('/bin/sh', [
    '-c',
    `git init --quiet --initial-branch=main --template= && ${COMMIT}`,
    'sh',
    'Begin',
  ]);
  return {
    root,
    repo,
    env,
    git,
    commit,
    remove: () => fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 }),
  };
}
