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
export interface Landmark {
  /** Its place among the landmarks. */
  number: number;
  /** Its file's place among the files. */
  node: number;
  file: IndexedFile;
  definition: Definition;
}

interface Graph {
  landmarks: Landmark[];
  /** From each file to the landmarks that it uses. */
  toLandmarks: Links;
  /** The same links, ending at those landmarks' files. */
  toFiles: Links;
}

const graphs = new WeakMap<IndexedFile[], Graph>();

/** Which files lean on which definitions. Nothing leans on a test. */
export function graphOf(files: IndexedFile[]): Graph {
  const graph = graphs.get(files) ?? build(files);
  graphs.set(files, graph);
  return graph;
}

function build(files: IndexedFile[]): Graph {
  const landmarks = files
    .flatMap((file, node) =>
      file.definitions.filter(isLandmark).map((definition) => ({ node, file, definition })),
    )
    .map(({ node, file, definition }, number) => ({ number, node, file, definition }));
  const byName = new Map<string, Landmark[]>();
  for (const landmark of landmarks.filter(({ file }) => !file.isTest)) {
    const { name } = landmark.definition;
    if (!byName.get(name)?.push(landmark)) byName.set(name, [landmark]);
  }
  const sights = new Map<Landmark, ReturnType<typeof seenFrom>>();
  const sees = (user: IndexedFile, landmark: Landmark) => {
    if (!sights.has(landmark))
      sights.set(landmark, seenFrom(landmark.file.path, landmark.definition.name));
    return sights.get(landmark)?.(user);
  };

  const links = files.flatMap((file, from) => {
    const uses: { landmark: Landmark; weight: number }[] = [];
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
        namesakes.filter((landmark) => sees(file, landmark)),
      );
      const weight = Math.sqrt(places.split(' ').length);
      for (const landmark of seen) uses.push({ landmark, weight: weight / seen.length });
      if (seen.length === 0 && namesakes[0] && namesakes.length === 1 && COMPOUND.test(name))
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
function nearest(user: IndexedFile, namesakes: Landmark[]): Landmark[] {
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

const isLandmark = ({ isLocal, kind }: Definition): boolean =>
  !isLocal && !MINOR_KINDS.includes(kind);
