// How long recall takes over many notes, once they are loaded.
// usage: npm run bench -- recall [NOTES]
import { Library } from '../src/knowledge/library.ts';
import { recallFrom } from '../src/tools/recall.ts';
import { seeded } from './seeded.ts';

const count = Number(process.argv[2] ?? 10_000);
const VOCABULARY = 20_000;
const QUERIES = 200;
const random = seeded('recall');

/**
 * Words whose frequencies fall off as those of real text do, so that common ones are in nearly
 * every note.
 */
const words = (length: number) =>
  Array.from({ length }, () => `w${Math.floor(VOCABULARY ** random()).toString(36)}x`).join(' ');

const notes = Array.from({ length: count }, (_, n) => ({
  id: `${n}.md`,
  title: words(7),
  text: words(120),
  tags: [],
  files: [],
  runs: [],
}));
const began = performance.now();
const library = new Library().add(notes);
console.log(
  `${count} notes of 120 words indexed in ${((performance.now() - began) / 1000).toFixed(1)} s`,
);

const recall = recallFrom(() => library, '.');
for (const length of [1, 4, 150]) {
  const times: number[] = [];
  for (let n = 0; n < QUERIES; n += 1) {
    const json = JSON.stringify({ query: words(length) });
    const start = performance.now();
    await recall.call(json);
    times.push(performance.now() - start);
  }
  const [median, p99, worst] = [0.5, 0.99, 1].map((share) =>
    times.sort((a, b) => a - b)[Math.ceil(share * QUERIES) - 1]?.toFixed(1),
  );
  console.log(
    `${QUERIES} queries of ${length} words: median ${median} ms, 99th percentile ${p99} ms, worst ${worst} ms`,
  );
}
