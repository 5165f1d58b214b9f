// npm runs this on install from a checkout or a git URL. A global install from git runs it without
// dev dependencies.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/esbuild')) {
  const flags = ['--global=false', '--prefix', '.', '--include=dev', '--ignore-scripts'];
  execFileSync('npm', ['ci', ...flags], { stdio: ['ignore', 'ignore', 'inherit'] });
}
await import('./build.mjs');
