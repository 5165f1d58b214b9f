// Bundles the CLI. Each dynamic import becomes a chunk of its own, so a command loads only what it uses.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';
import { BUNDLE } from './bundle.mjs';

const shared = { ...BUNDLE, outdir: 'dist', minifyWhitespace: true, minifySyntax: true };

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  build({ ...shared, entryPoints: { harness: 'src/cli/main.ts' }, splitting: true }),
  build({ ...shared, entryPoints: { indexer: 'src/symbols/indexer.ts' } }),
  // The keeper runs inside the sandbox, where only this one file is mounted.
  build({ ...shared, entryPoints: { keeper: 'src/workspace/sandbox/keeper.ts' }, outExtension: { '.js': '.mjs' } }),
]);
