import { memoize } from '../../lazy.ts';
import { groupBy } from '../../lists.ts';
import type { IndexedFile } from '../code-index.ts';
import type { Definition } from '../parsing/facts.ts';
import { seenFrom } from '../parsing/imports.ts';
import { STAND_INS } from '../parsing/languages.ts';
import { eachName } from '../parsing/uses.ts';
import type { Links } from './pagerank.ts';

/** A name with more definitions than this says little about which of them is meant. */
const MAX_NAMESAKES = 20;
/** For a name like no other, in a file that does not import its module: it may come through an index file or a value. */
const UNSEEN_WEIGHT = 0.3;
const MINOR_KINDS = ['field', 'key', ...STAND_INS];
const COMPOUND = /[a-z][A-Z]|[^_]_[^_]|^[A-Z][a-z]{7}/;

/** A definition that other files can use. */
export interface SharedDefinition {
  /** Its place among the landmarks. */
  number: number;
  /** Its file's place among the files. */
  node: number;
  file: IndexedFile;
  definition: Definition;
}

interface Graph {
  landmarks: SharedDefinition[];
  /** From each file to the landmarks that it uses. */
  toLandmarks: Links;
  /** The same links, ending at those landmarks' files. */
  toFiles: Links;
}

/** Which files use which definitions. A test's definitions count as unused. */
export const graphOf = memoize(build, new WeakMap());

function build(files: IndexedFile[]): Graph {
  const landmarks = files
    .flatMap((file, node) =>
      file.definitions.filter(isShared).map((definition) => ({ node, file, definition })),
    )
    .map(({ node, file, definition }, number) => ({ number, node, file, definition }));
  const byName = groupBy(
    landmarks.filter(({ file }) => !file.isTest),
    ({ definition }) => definition.name,
  );
  const isSeenBy = memoize(({ file, definition }: SharedDefinition) =>
    seenFrom(file.path, definition.name),
  );

  const links = files.flatMap((file, from) => {
    const uses: { landmark: SharedDefinition; weight: number }[] = [];
    eachName(file.uses, (name, places) => {
      const namesakes = byName.get(name);
      if (
        !namesakes ||
        namesakes.length > MAX_NAMESAKES ||
        namesakes.some(({ node }) => node === from)
      )
        return;
      const seen = nearest(
        file,
        namesakes.filter((landmark) => isSeenBy(landmark)(file)),
      );
      const weight = Math.sqrt(places.split(' ').length);
      for (const landmark of seen) uses.push({ landmark, weight: weight / seen.length });
      if (seen.length === 0 && namesakes.length === 1 && COMPOUND.test(name))
        uses.push({ landmark: namesakes[0], weight: weight * UNSEEN_WEIGHT });
    });
    // Starting from 1 keeps one faint link from taking all of a file's rank.
    const outflow = uses.reduce((sum, { weight }) => sum + weight, 1);
    return uses.map(({ landmark, weight }) => ({ from, landmark, share: weight / outflow }));
  });
  const toLandmarks = {
    from: new Uint32Array(links.map(({ from }) => from)),
    to: new Uint32Array(links.map(({ landmark }) => landmark.number)),
    share: new Float64Array(links.map(({ share }) => share)),
  };
  return {
    landmarks,
    toLandmarks,
    toFiles: { ...toLandmarks, to: new Uint32Array(links.map(({ landmark }) => landmark.node)) },
  };
}

/** Packages often have modules and names in common, and a file then means its own package's. */
function nearest(user: IndexedFile, namesakes: SharedDefinition[]): SharedDefinition[] {
  if (namesakes.length < 2) return namesakes;
  const depths = namesakes.map(({ file }) => sharedFolders(user.path, file.path));
  const deepest = Math.max(...depths);
  return namesakes.filter((_, at) => depths[at] === deepest);
}

function sharedFolders(first: string, second: string): number {
  let folders = 0;
  for (let at = 0; at < first.length && first[at] === second[at]; at += 1)
    if (first[at] === '/') folders += 1;
  return folders;
}

const isShared = ({ isLocal, kind }: Definition): boolean =>
  !isLocal && !MINOR_KINDS.includes(kind);
