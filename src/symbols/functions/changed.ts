// Finds the functions whose behaviour a change may have altered.
import type { FileChange } from '../../git/change.ts';
import { countEach, groupBy } from '../../lists.ts';
import { isGenerated, isVendoredOrGenerated } from '../vendored.ts';
import { functionsIn, type SourceFunction } from './read.ts';

export interface ChangedFunction extends SourceFunction {
  /** How many tokens it gained or lost. */
  size: number;
}

/** Code that no test is expected to run. */
const UNTESTED = /^(docs?|examples?|samples?|demos?|bench(es|marks?)?|fuzz(ing)?)\//;
const ENTRY_POINT = /(^|\/)(bin|scripts)\/|(^|\/)(cli|__main__)\.\w+$/;

/**
 * The most telling first: the largest change of each file, then the second largest of each. A
 * function that was only moved, renamed, reformatted or given other comments or types is none.
 */
export async function changedFunctions(files: FileChange[]): Promise<ChangedFunction[]> {
  const [old, now]: [SourceFunction[], SourceFunction[]] = [[], []];
  for (const { path, before, after } of files) {
    if (UNTESTED.test(path) || isVendoredOrGenerated(path) || isGenerated(after?.text ?? ''))
      continue;
    if (before?.text) old.push(...(await functionsIn(path, before.text)));
    if (after?.text) now.push(...(await functionsIn(path, after.text)));
  }

  const hasCode = ({ isPlaceholder }: SourceFunction) => !isPlaceholder;
  const { gone, changed } = withoutUnchanged(old.filter(hasCode), now.filter(hasCode));
  // Beside real work, an empty function is a hook or a default. Alone, it is all that was built.
  const sized = (changed.length > 0 ? changed : now.filter((each) => isNewStub(each, old)))
    // A callback is tried as a part of the function around it, if that has changed too.
    .filter(({ isCallback, parent }) => !(isCallback && parent && changed.includes(parent)))
    .map((each) => {
      const earlier = gone.find((other) => placeOf(other) === placeOf(each));
      return { ...each, size: distance(earlier?.tokens ?? [], each.tokens) };
    })
    .sort((a, b) => b.size - a.size);
  const inner = sized.filter(({ path, name }) => name !== 'main' && !ENTRY_POINT.test(path));
  return spreadOverFiles(inner.length > 0 ? inner : sized);
}

const placeOf = ({ path, name, isCallback }: SourceFunction): string =>
  `${path} ${name} ${isCallback}`;

/** An empty callback or constructor is complete as it is. */
const isNewStub = ({ isPlaceholder, isCallback, name }: SourceFunction, old: SourceFunction[]) =>
  isPlaceholder &&
  !isCallback &&
  !/(^|\.)(constructor|__init__|__construct)$/.test(name) &&
  !old.some((each) => each.isPlaceholder && each.name === name);

/** Pairs off functions with the same code: first those that stayed, and then those that moved. */
function withoutUnchanged(old: SourceFunction[], now: SourceFunction[]) {
  const renamed = renamedAmong(old, now);
  const codeOf = ({ tokens }: SourceFunction) =>
    tokens.map((token) => (renamed.has(token) ? '' : token)).join(' ');
  let [gone, changed] = [old, now];
  for (const keyOf of [(each: SourceFunction) => placeOf(each) + codeOf(each), codeOf]) {
    const unpaired = groupBy(gone, keyOf);
    changed = changed.filter((each) => !unpaired.get(keyOf(each))?.pop());
    gone = [...unpaired.values()].flat();
  }
  return { gone, changed };
}

/** The old and new names of functions that kept their code, so that their callers count as unchanged. */
function renamedAmong(old: SourceFunction[], now: SourceFunction[]): Set<string> {
  const shortName = ({ name }: SourceFunction) => name.slice(name.lastIndexOf('.') + 1);
  const onlyIn = (these: SourceFunction[], those: SourceFunction[]) => {
    const names = new Set(those.map(shortName));
    return these.filter((each) => !each.isCallback && !names.has(shortName(each)));
  };
  const added = groupBy(onlyIn(now, old), ({ tokens }) => tokens.join(' '));
  return new Set(
    onlyIn(old, now).flatMap((each) => {
      const [successor] = added.get(each.tokens.join(' ')) ?? [];
      return successor ? [shortName(each), shortName(successor)] : [];
    }),
  );
}

function distance(before: string[], after: string[]): number {
  const [old, now] = [countEach(before), countEach(after)];
  return [...new Set([...before, ...after])].reduce(
    (sum, token) => sum + Math.abs((old.get(token) ?? 0) - (now.get(token) ?? 0)),
    0,
  );
}

const spreadOverFiles = (functions: ChangedFunction[]): ChangedFunction[] =>
  [...groupBy(functions, ({ path }) => path).values()]
    .flatMap((ofFile) => ofFile.map((each, rank) => ({ each, rank })))
    .sort((a, b) => a.rank - b.rank)
    .map(({ each }) => each);
