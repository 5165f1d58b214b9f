// Follows `make TARGET` into its recipe, where that is plain shell.
import path from 'node:path';
import { shellQuote } from '../../text/shell-quote.ts';
import { makeRules } from '../definitions/scripts.ts';
import type { Expander, Scope } from './part.ts';

/** With these, a recipe does not do by itself what it does under make. */
const DIRECTIVES = /^(export|-?include|ifn?(eq|def)|SHELL|\.ONESHELL|\.EXPORT_ALL)/m;

export const expandMake: Expander = ([program, ...args], scope) => {
  if (program?.value !== 'make') return undefined;
  const targets = args.map(({ value }) => value).filter((value) => !/^-[ks]$/.test(value));
  if (targets.some((target) => !/^\w[\w./-]*$/.test(target))) return undefined;
  const asStep = (target: string) => ({ script: `make ${shellQuote(target)}`, scope });
  if (targets.length > 1) return targets.map(asStep);

  const makefile = makefileIn(scope);
  const [rule, ...others] = makeRules(makefile).filter(({ name }) => name === targets[0]);
  if (!rule || others.length > 0 || DIRECTIVES.test(makefile) || /[$|;]/.test(rule.prerequisites))
    return undefined;
  if (/\$/.test(rule.recipe.join('\n').replaceAll('$$', ''))) return undefined;
  return [
    ...(rule.prerequisites.match(/\S+/g) ?? []).map(asStep),
    ...rule.recipe.map((line) => {
      const script = line.replace(/^[@+-]+/, '').replaceAll('$$', '$');
      return { script: /^[@+]*-/.test(line) ? `${script} || true` : script, scope };
    }),
  ];
};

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
