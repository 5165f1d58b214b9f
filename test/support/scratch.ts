import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export type Files = Record<string, string | Buffer>;

export function writeFiles(dir: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), content);
  }
}

export type Scratch = ReturnType<typeof makeScratch>;

/** A folder with a one-commit repository and a home of its own, and an environment that knows of nothing else. */
export function makeScratch(files: Files) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'harness-test-')));
  const repo = path.join(root, 'the repo');
  const env: Record<string, string | undefined> = {
    PATH: process.env.PATH,
    HOME: path.join(root, 'home'),
    GIT_CONFIG_NOSYSTEM: '1',
  };
  const git = (...args: string[]) =>
    execFileSync('git', args, { cwd: repo, env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1e9 }).trim();
  const commit = (message: string, more: Files = {}) => {
    writeFiles(repo, more);
    git('add', '--all');
    git('commit', '--quiet', '--allow-empty', '--message', message);
  };
  writeFiles(root, { 'home/.gitconfig': '[user]\nname = Test\nemail = test@example.invalid\n[gc]\nauto = 0\n' });
  fs.mkdirSync(repo);
  git('init', '--quiet', '--initial-branch=main', '--template=');
  commit('Begin', files);
  return {
    root,
    repo,
    env,
    git,
    commit,
    remove: () => fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 }),
  };
}
