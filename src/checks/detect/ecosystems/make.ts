import { ciText } from '../ci.ts';
import type { Folder } from '../folder.ts';

/** A Makefile's usual targets, for a repository in which no ecosystem found tests. */
export function makeChecks(folder: Folder): string[] {
  const makefile = folder.read('GNUmakefile') || folder.read('makefile') || folder.read('Makefile');
  const targets =
    makefile.match(/^\w[\w ./-]*(?=:(?!:*=))/gm)?.flatMap((names) => names.split(' ')) ?? [];
  const first = (...names: string[]) => names.find((name) => targets.includes(name)) ?? [];
  // A `lint` target that CI leaves out often needs a tool that only its author has.
  const isLinted = ciText(folder) === '' || /\bmake\b.*\blint\b/.test(ciText(folder));
  return [isLinted ? first('lint') : [], first('test', 'check', 'tests')]
    .flat()
    .map((target) => `make ${target}`);
}
