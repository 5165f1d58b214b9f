// Bundles the CLI. Each dynamic import becomes a chunk of its own, so a command loads only what it uses.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build, transform } from 'esbuild';
import { BUNDLE } from './bundle.mjs';
import { licencesOf } from './licences.mjs';

const MINIFY = { minifyWhitespace: true, minifySyntax: true };
const shared = { ...BUNDLE, ...MINIFY, outdir: 'dist' };

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  buildChunks(),
  build({ ...shared, entryPoints: { harness: 'src/cli/boot.ts' }, banner: {} }),
  build({ ...shared, entryPoints: { indexer: 'src/symbols/parsing/indexer.ts' } }),
  // The keeper runs inside the sandbox, where only this one file is mounted.
  build({
    ...shared,
    entryPoints: { keeper: 'src/sandbox/command-server.ts' },
    outExtension: { '.js': '.mjs' },
  }),
]);

/** Writes what src/cli/boot.ts loads. */
async function buildChunks() {
  const { outputFiles, metafile } = await build({
    ...shared,
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/chunks',
    banner: {},
    splitting: true,
    write: false,
    metafile: true,
  });
  mkdirSync('dist/chunks', { recursive: true });
  writeFileSync('dist/LICENSES.txt', licencesOf(Object.keys(metafile.inputs)));
  await Promise.all(
    outputFiles.map(async ({ path, text }) => {
      const source = await asFunction(text);
      writeFileSync(path, source);
      writeFileSync(
        `${path}.${process.version}-${process.platform}-${process.arch}.bytecode`,
        bytecodeOf(source, basename(path)),
      );
    }),
  );
}

/** esbuild splits only ES modules, and V8's bytecode can be kept only for scripts, which cannot import. */
async function asFunction(chunk) {
  const importing = (text, name) =>
    text.replaceAll(`import("${name}")`, `importPackage("${name}")`);
  const { code } = await transform(BUNDLE.external.reduce(importing, chunk), {
    ...MINIFY,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'moduleUrl' },
  });
  return `(function (module, moduleUrl, require, importPackage) { 'use strict'; ${code}})`;
}

/** Of every function: by default V8 compiles one only when it is first called. */
function bytecodeOf(source, filename) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename });
  // Bytecode is refused unless it is made under the flags that it is used under.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}
