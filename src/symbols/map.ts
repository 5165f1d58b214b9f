import { CHARS_PER_TOKEN, oneLine } from '../text/clip.ts';
import { tidyPath } from '../text/globs.ts';
import type { IndexedFile } from './code-index.ts';
import type { Definition } from './facts.ts';
import { graphOf, type Landmark } from './graph.ts';
import { pageRank } from './pagerank.ts';

export const MAP_TOKENS = 1500;
const MAX_PER_FILE = 6;
const MAX_SIGNATURE_CHARS = 100;
const FOOTER_BYTES = 90;
const FOCUS = 100;
const TEST_WEIGHT = 0.2;
/** What nothing uses still gets this much of its file's rank, so that an entry point can appear. */
const UNUSED_SHARE = 0.05;

/**
 * The definitions that the rest of the code leans on most, as many as fit in `tokens`. A folder as the focus keeps the
 * map to that folder; any other words draw it towards the files and names that hold them.
 */
export function mapOf(files: IndexedFile[], focus: string, tokens = MAP_TOKENS): string {
  const { landmarks, links } = graphOf(files);
  const folder = `${tidyPath(focus)}/`;
  const inFolder = new Set(files.filter((file) => `${file.path}/`.startsWith(folder)));
  const words = inFolder.size > 0 ? null : focus.match(/[\p{L}\p{N}_]{3,}/gu);
  const wanted = words && new RegExp(words.join('|'), 'i');
  const focused = new Set(
    wanted && landmarks.filter(({ file, definition }) => wanted.test(definition.name) || wanted.test(file.path)),
  );
  const focusedFiles = new Set([...focused].map(({ file }) => file));
  const ranks = pageRank(
    files.map((file) => (file.isTest ? TEST_WEIGHT : 1) * (focusedFiles.has(file) ? FOCUS : 1)),
    links,
  );

  const scoreOf = (landmark: Landmark) => {
    const own = (UNUSED_SHARE * (ranks[landmark.node] ?? 0)) / landmark.file.definitions.length;
    const score = landmark.links.reduce((sum, { from, share }) => sum + (ranks[from] ?? 0) * share, own);
    // Scores are below 1 before the focus is applied, so this puts every test last.
    return score * (focused.has(landmark) ? FOCUS : 1) - (landmark.file.isTest ? FOCUS : 0);
  };
  const ranked = landmarks
    .filter(({ file }) => inFolder.size === 0 || inFolder.has(file))
    .map((landmark) => ({ landmark, score: scoreOf(landmark) }))
    .sort((a, b) => b.score - a.score)
    .map(({ landmark }) => landmark);
  return rendered(ranked, tokens * CHARS_PER_TOKEN - FOOTER_BYTES);
}

function rendered(ranked: Landmark[], maxBytes: number): string {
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
