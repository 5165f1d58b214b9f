// The package scripts and make targets that a change adds to run its own tests. Without them, the
// task's check would fail on the old code whatever the tests assert.
import path from 'node:path';
import type { FileChange } from '../../git/change.ts';
import { isNamedBy, makeTargets, packageScripts, type Recipe } from './scripts.ts';
import { parseObject } from './settings.ts';

const isPackage = (file: string): boolean => path.basename(file) === 'package.json';
const isMakefile = (file: string): boolean => /(^|\/)((GNU)?makefile|[^/]*\.mk)$/i.test(file);

function recipesOf(file: string, text = ''): Recipe[] {
  if (isPackage(file)) return packageScripts(text);
  return isMakefile(file) ? makeTargets(text) : [];
}

/** The recipes that are new in `files` and that `command` names, and the new ones that they name. */
export function newRecipesNamedBy(command: string, files: FileChange[]): Map<string, Recipe[]> {
  const added = files
    // A new package in a workspace would not agree with the old lock file.
    .filter(({ path: file, before }) => before || !isPackage(file) || path.dirname(file) === '.')
    .flatMap(({ path: file, before, after }) =>
      without(recipesOf(file, before?.text), recipesOf(file, after?.text)).map((recipe) => ({
        file,
        recipe,
      })),
    );
  const commands = new Set([command]);
  const named = new Map<string, Recipe[]>();
  for (const each of commands) {
    const isNamed = isNamedBy(each);
    for (const { file, recipe } of added.filter(({ recipe }) => isNamed(recipe))) {
      named.set(file, [...new Set([...(named.get(file) ?? []), recipe])]);
      commands.add(recipe[1]);
    }
  }
  return named;
}

/** `text`, an older version of the file, with the recipes that it lacks. */
export function withRecipes(
  { path: file, before, after }: FileChange,
  text: string,
  recipes: Recipe[],
): string {
  const missing = without(recipesOf(file, text), recipes);
  if (isPackage(file)) {
    const scripts = Object.fromEntries([...packageScripts(text), ...missing]);
    return `${JSON.stringify({ ...parseObject(text), scripts }, null, 2)}\n`;
  }
  if (!before) return after?.text ?? text;
  const phony = makeTargets(after?.text ?? '').filter(([name]) => name === '.PHONY');
  const rules = [...missing, ...phony].map(
    ([name, body]) => `${name}:${body.replaceAll('\n', '\n\t')}\n`,
  );
  return [text, ...newVariables(text, after?.text ?? '', rules.join('')), ...rules].join('\n');
}

/** The assignments of the variables that `rules` use and only the new Makefile sets. */
function newVariables(old: string, now: string, rules: string): string[] {
  const assignments = (text: string): Recipe[] =>
    [...text.matchAll(/^(\w+) *[:?]?=(?:.*\\\n)*.*/gm)].map(([line, name = '']) => [name, line]);
  return without(assignments(old), assignments(now))
    .filter(([name]) => rules.includes(`$(${name})`) || rules.includes(`\${${name}}`))
    .map(([, line]) => line);
}

const without = (old: Recipe[], recipes: Recipe[]): Recipe[] =>
  recipes.filter(([name]) => !old.some(([oldName]) => oldName === name));
