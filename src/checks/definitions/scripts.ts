import path from 'node:path';
import { normalizePath } from '../../text/globs.ts';
import { isRecord } from '../../text/validate.ts';
import { parseObject } from './settings.ts';

/**
 * Paths that look like tooling. A check may also run the product, as in `node src/cli.js --help`,
 * and the product must not be taken for a check script.
 */
const TOOLING =
  /test|check|lint|verify|validate|smoke|(^|\/)(ci|scripts?|tools|run|runner)[/._-]|\.(ba)?sh$|(gradle|mvn)w$/;
const PRODUCT = /(^|\/)(src|lib|app)\//;

const INTERPRETER = /(?:(?:\S*\/)?(?:sh|bash|node|tsx|python3?|ruby|perl|source)|\.) +(?:-\S+ +)*/
  .source;
const PROGRAM = new RegExp(
  `(?:^|[;&|(])[ \\t@]*(?:(?:\\w+=\\S*|exec|npx) +)*(?:${INTERPRETER})?([\\w./-]+)`,
  'gm',
);
const MAKE_RULE = /^([\w./-]+) *::?(?!:?=)(.*)((?:\n(?:\t.*|#.*|(?=\n)))*)/gm;

/** A package script or a make target. */
export type Recipe = [name: string, body: string];
type Read = (file: string) => Promise<string | undefined>;

/**
 * Which of `files` the checks run, directly or through package scripts, make targets and shell
 * scripts.
 */
export async function checkScriptsAmong(
  files: string[],
  checks: string[],
  read: Read,
): Promise<string[]> {
  const candidates = files.filter((file) => TOOLING.test(file) && !PRODUCT.test(file));
  const folders = new Set(candidates.flatMap(foldersAbove));
  if (folders.size === 0) return [];
  const recipes = (await Promise.all([...folders].map((folder) => recipesIn(folder, read)))).flat();

  const commands = new Set(checks);
  const programs = new Set<string>();
  for (const command of commands) {
    for (const [, body] of recipes.filter(isNamedBy(command))) commands.add(body);
    for (const [, word = ''] of command.matchAll(PROGRAM)) {
      programs.add(normalizePath(word));
      if (word.endsWith('.sh')) commands.add((await read(normalizePath(word))) ?? '');
    }
  }
  return candidates.filter((file) =>
    foldersAbove(file).some((folder) => programs.has(path.relative(folder, file))),
  );
}

function foldersAbove(file: string): string[] {
  const folder = path.dirname(file);
  return folder === '.' ? [folder] : [folder, ...foldersAbove(folder)];
}

async function recipesIn(folder: string, read: Read): Promise<Recipe[]> {
  const [manifest = '', makefile = ''] = await Promise.all(
    ['package.json', 'Makefile'].map((name) => read(path.join(folder, name))),
  );
  return [...packageScripts(manifest), ...makeTargets(makefile)];
}

/** A script such as `pretest` is named along with `test`. */
export function isNamedBy(command: string): (recipe: Recipe) => boolean {
  const words = new Set(command.split(/[\s"';&|()]+/));
  return ([name]) => words.has(name) || words.has(name.replace(/^(pre|post)(?=.)/, ''));
}

export function packageScripts(manifest: string): Recipe[] {
  const { scripts } = parseObject(manifest);
  return Object.entries(isRecord(scripts) ? scripts : {}).map(([name, body]) => [
    name,
    String(body),
  ]);
}

/** The first line of each body is the target's prerequisites. */
export const makeTargets = (makefile: string): Recipe[] =>
  makeRules(makefile).map(({ name, prerequisites, recipe }) => [
    name,
    [prerequisites, ...recipe].join('\n'),
  ]);

/** The rules of a Makefile that have one plain target. */
export const makeRules = (makefile: string) =>
  [...makefile.replace(/\\\n\s*/g, ' ').matchAll(MAKE_RULE)].map(
    ([, name = '', prerequisites = '', lines = '']) => ({
      name,
      prerequisites: prerequisites.replace(/#.*/, ''),
      recipe: lines.match(/(?<=^\t).+/gm) ?? [],
    }),
  );
