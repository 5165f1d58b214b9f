#!/usr/bin/env node
// The executable. Compiling the bundle would take much of a start, and Node 20 keeps no compiled code for modules.
// So the build makes each chunk a plain function and leaves V8's bytecode beside it, and the chunks are loaded here.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

const requirePackage = createRequire(import.meta.url);
const loaded = new Map<string, { exports: unknown }>();

loadChunk(fileURLToPath(new URL('chunks/main.js', import.meta.url)));

/** Runs a chunk once, and gives its exports. With no bytecode that suits this Node, its source is compiled. */
function loadChunk(file: string): unknown {
  const known = loaded.get(file);
  if (known) return known.exports;
  const module = { exports: {} };
  loaded.set(file, module);
  const bytecode = `${file}.${process.version}-${process.platform}-${process.arch}.bytecode`;
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  const chunk = new Script(readFileSync(file, 'utf8'), {
    filename: file,
    cachedData,
  }).runInThisContext();
  const require = (name: string) =>
    name.startsWith('./') ? loadChunk(path.join(file, '..', name)) : requirePackage(name);
  chunk(module, pathToFileURL(file).href, require, (name: string) => import(name));
  return module.exports;
}
