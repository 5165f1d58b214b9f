// Runs one benchmark of bench/, which is TypeScript that shares the tests' provider and project.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { build } from 'esbuild';
import { BUNDLE } from './bundle.mjs';

const [name, ...args] = process.argv.slice(2);
if (!existsSync(`bench/${name}.bench.ts`)) {
  const names = readdirSync('bench').flatMap((file) => /^(.+)\.bench\.ts$/.exec(file)?.[1] ?? []);
  console.error(`usage: npm run bench -- NAME, where NAME is one of: ${names.join(', ')}`);
  process.exit(2);
}
const outfile = `bench/.built/${name}.mjs`;
await build({ ...BUNDLE, entryPoints: [`bench/${name}.bench.ts`], outfile });
process.exitCode =
  spawnSync(process.execPath, [outfile, ...args], { stdio: 'inherit' }).status ?? 1;
