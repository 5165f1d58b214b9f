import { CHARS_PER_TOKEN, oneLine } from '../text/clip.ts';
import { tidyPath } from '../text/globs.ts';
import type { IndexedFile } from './code-index.ts';
import type { Definition } from './facts.ts';
import { STAND_INS } from './languages.ts';
import { type Link, pageRank } from './pagerank.ts';
import { eachName } from './uses.ts';

export const MAP_TOKENS = 1500;
const MAX_PER_FILE = 6;
const MAX_SIGNATURE_CHARS = 100;
const FOOTER_BYTES = 90;
/** A name with more definitions than this says nothing about which of them is meant. */
const MAX_NAMESAKES = 5;
const FOCUS = 100;
const TEST_WEIGHT = 0.2;
/** What a word such as `value` or `push` counts for, since most uses of one mean something else. */
const PLAIN_WORD_WEIGHT = 0.05;

interface Entry {
  node: number;
  file: IndexedFile;
  definition: Definition;
}

/**
 * The definitions that the rest of the code leans on most, as many as fit in `tokens`. A folder as the focus keeps the
 * map to that folder; any other words draw it towards the files and names that hold them.
 */
export function mapOf(files: IndexedFile[], focus: string, tokens = MAP_TOKENS): string {
  const entries = files.flatMap((file, node) =>
    file.definitions.filter(isLandmark).map((definition) => ({ node, file, definition })),
  );
  const folder = `${tidyPath(focus)}/`;
  const inFolder = entries.filter(({ file }) => `${file.path}/`.startsWith(folder));
  const words = inFolder.length > 0 ? [] : (focus.toLowerCase().match(/[\p{L}\p{N}_]{3,}/gu) ?? []);
  const isInFocus = (text: string) => words.some((word) => text.toLowerCase().includes(word));
  const focused = new Set(entries.filter(({ file, definition }) => isInFocus(definition.name) || isInFocus(file.path)));
  const scores = scoresOf(files, entries, focused);
  const ranked = (inFolder.length > 0 ? inFolder : entries).toSorted(
    (a, b) => Number(a.file.isTest) - Number(b.file.isTest) || (scores.get(b) ?? 0) - (scores.get(a) ?? 0),
  );
  return rendered(ranked, tokens * CHARS_PER_TOKEN - FOOTER_BYTES);
}

const isLandmark = ({ isLocal, kind }: Definition): boolean =>
  !isLocal && kind !== 'field' && !STAND_INS.includes(kind);

/** Ranks the files, and then passes each one's rank on to the definitions that it uses. */
function scoresOf(files: IndexedFile[], entries: Entry[], focused: Set<Entry>): Map<Entry, number> {
  const byName = new Map<string, Entry[]>();
  for (const entry of entries.filter(({ file }) => !file.isTest)) {
    if (!byName.get(entry.definition.name)?.push(entry)) byName.set(entry.definition.name, [entry]);
  }
  const linksByFile = files.map((file, from) => linksOf(file, from, byName));
  const focusedFiles = new Set([...focused].map(({ file }) => file));
  const starts = files.map((file) => (file.isTest ? TEST_WEIGHT : 1) * (focusedFiles.has(file) ? FOCUS : 1));
  const ranks = pageRank(starts, linksByFile.flat());

  // What nothing uses still gets a little, so that an entry point can appear.
  const scores = new Map(
    entries.map((entry) => [entry, (ranks[entry.node] ?? 0) / entry.file.definitions.length / 20]),
  );
  for (const links of linksByFile) {
    const outflow = links.reduce((sum, { weight }) => sum + weight, 1);
    for (const { from, entry, weight } of links)
      scores.set(entry, (scores.get(entry) ?? 0) + ((ranks[from] ?? 0) * weight) / outflow);
  }
  for (const entry of focused) scores.set(entry, (scores.get(entry) ?? 0) * FOCUS);
  return scores;
}

function linksOf(file: IndexedFile, from: number, byName: Map<string, Entry[]>): (Link & { entry: Entry })[] {
  const links: (Link & { entry: Entry })[] = [];
  eachName(file.uses, (name, places) => {
    const namesakes = byName.get(name);
    if (!namesakes || namesakes.length > MAX_NAMESAKES || namesakes.some(({ node }) => node === from)) return;
    const share = Math.sqrt(places.split(' ').length) / namesakes.length;
    for (const entry of namesakes) {
      const isOwnWord = /[A-Z_]/.test(name)
        ? name.length > 2
        : places.includes('@') && entry.definition.within.length === 0;
      links.push({ from, to: entry.node, entry, weight: share * (isOwnWord ? 1 : PLAIN_WORD_WEIGHT) });
    }
  });
  return links;
}

function rendered(ranked: Entry[], maxBytes: number): string {
  const lineOf = ({ line, signature }: Definition) => `  ${line} ${oneLine(signature, MAX_SIGNATURE_CHARS)}`;
  const chosen = new Map<IndexedFile, Definition[]>();
  let bytes = 0;
  for (const { file, definition } of ranked) {
    const siblings = chosen.get(file) ?? [];
    if (siblings.length === MAX_PER_FILE || siblings.some(({ name }) => name === definition.name)) continue;
    bytes += Buffer.byteLength(`${siblings.length > 0 ? '' : `${file.path}\n`}${lineOf(definition)}\n`);
    if (bytes > maxBytes) break;
    chosen.set(file, [...siblings, definition]);
  }
  const lines = [...chosen].flatMap(([file, definitions]) => [
    file.path,
    ...definitions.sort((a, b) => a.line - b.line).map(lineOf),
  ]);
  const total = new Set(ranked.map(({ file }) => file)).size;
  if (chosen.size < total)
    lines.push(`[${chosen.size} of ${total} files. Give a folder or some words to see another part.]`);
  return lines.join('\n') || 'There is no source in a language that the index knows. Use files and search.';
}
