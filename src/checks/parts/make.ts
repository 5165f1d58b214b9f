// Follows `make TARGET` into its recipe, where that is plain shell.
import path from 'node:path';
import { lstatIfReachable } from '../../files.ts';
import { shellQuote } from '../../text/shell-quote.ts';
import { makeRules } from '../definitions/scripts.ts';
import type { Expander, Scope } from './part.ts';

type Rule = ReturnType<typeof makeRules>[number];

/** With these, a recipe does not do by itself what it does under make. */
const DIRECTIVES = /^(export|-?include|ifn?(eq|def)|SHELL|\.ONESHELL|\.EXPORT_ALL)/m;

export const expandMake: Expander = ([program, ...args], scope) => {
  if (program?.value !== 'make') return undefined;
  const targets = args.map(({ value }) => value).filter((value) => !/^-[ks]$/.test(value));
  if (targets.some((target) => !/^\w[\w./-]*$/.test(target))) return undefined;
  const makefile = makefileIn(scope);
  const rules = DIRECTIVES.test(makefile) ? [] : makeRules(makefile);
  const phony = rules.filter(({ name }) => name === '.PHONY').flatMap(prerequisitesOf);

  /** The target's rule, if its recipe is sure to run and needs nothing of make. */
  function plainRule(target: string): Rule | undefined {
    const [rule, ...others] = rules.filter(({ name }) => name === target);
    if (!rule || others.length > 0 || /[$|;]/.test(rule.prerequisites)) return undefined;
    if (rule.recipe.some((line) => line.replaceAll('$$', '').includes('$'))) return undefined;
    // Only make can tell whether a file is up to date.
    const isFile = lstatIfReachable(path.join(scope.dir, scope.folder ?? '.', target));
    return isFile && !phony.includes(target) ? undefined : rule;
  }

  const made = new Set<string>();
  function scriptsOf(target: string): string[] {
    if (made.has(target)) return [];
    made.add(target);
    const rule = plainRule(target);
    if (!rule) return [`make ${shellQuote(target)}`];
    return [...prerequisitesOf(rule).flatMap(scriptsOf), ...rule.recipe.map(asShell)];
  }

  if (targets.length < 2 && !targets.some(plainRule)) return undefined;
  return targets.flatMap(scriptsOf).map((script) => ({ script, scope }));
};

const prerequisitesOf = (rule: Rule): string[] => rule.prerequisites.match(/\S+/g) ?? [];

function asShell(line: string): string {
  const script = line.replace(/^[@+-]+/, '').replaceAll('$$', '$');
  return /^[@+]*-/.test(line) ? `${script} || true` : script;
}

/** What `make` runs for these targets, as one script. Empty if there are no such rules. */
export function recipesOf(targets: string[], scope: Scope): string {
  return makeRules(makefileIn(scope))
    .filter(({ name }) => targets.includes(name))
    .flatMap(({ prerequisites, recipe }) => [prerequisites.trim() || [], recipe].flat())
    .join(' && ');
}

const makefileIn = ({ root, folder }: Scope): string =>
  folder === undefined
    ? ''
    : (['GNUmakefile', 'makefile', 'Makefile']
        .map((name) => root.read(path.join(folder, name)))
        .find(Boolean) ?? '');
