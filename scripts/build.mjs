// Bundles the CLI. Each dynamic import becomes a chunk, so a command loads only what it uses.
import { rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { BUNDLE } from './bundle.mjs';
import { licencesOf } from './licences.mjs';

const shared = { ...BUNDLE, outdir: 'dist', sourcemap: true, sourcesContent: false };

rmSync('dist', { recursive: true, force: true });
const [{ metafile }] = await Promise.all([
  build({
    ...shared,
    entryPoints: { harness: 'src/cli/bin.ts' },
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    metafile: true,
  }),
  build({ ...shared, entryPoints: { indexer: 'src/symbols/parsing/indexer.ts' } }),
  // The command server runs inside the sandbox, where only this one file is mounted.
  build({
    ...shared,
    entryPoints: { 'command-server': 'src/sandbox/command-server.ts' },
    outExtension: { '.js': '.mjs' },
  }),
]);
writeFileSync('dist/LICENSES.txt', licencesOf(Object.keys(metafile.inputs)));
