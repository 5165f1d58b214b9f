// Bundles the CLI. Each dynamic import becomes a chunk of its own, so a command loads only what it uses.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

const outdir = process.argv[2] ?? 'dist';
const shared = {
  outdir,
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  logLevel: 'warning',
  // These find binaries or WebAssembly beside their own files.
  external: ['@vscode/ripgrep', 'web-tree-sitter', '@anthropic-ai/sandbox-runtime'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};

rmSync(outdir, { recursive: true, force: true });
await Promise.all([
  build({ ...shared, entryPoints: { harness: 'src/cli/main.ts' }, splitting: true }),
  // The keeper runs inside the sandbox, where only this one file is mounted.
  build({ ...shared, entryPoints: { keeper: 'src/workspace/sandbox/keeper.ts' }, outExtension: { '.js': '.mjs' } }),
]);
