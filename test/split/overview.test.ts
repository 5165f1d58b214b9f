import { expect, test } from 'vitest';
import { overview } from '../../src/split/overview.ts';
import { estimateTokens } from '../../src/text/clip.ts';

const HUNKS = Array.from({ length: 60 }, (_, at) => ({
  number: at + 1,
  name: `top${Math.floor(at / 12)}/inner${Math.floor(at / 6)}/file${Math.floor(at / 2)}`,
  note: '',
  text: at === 0 ? '+short' : '+é'.repeat(500),
}));

test.for([100_000, 10_000, 1000, 500, 200, 80, 25])(
  'an overview in %i tokens accounts for every hunk',
  (room) => {
    const text = overview(HUNKS, room);
    const numbers = [...text.matchAll(/^Hunks? (\d+)(?:-(\d+))?:/gm)].flatMap(
      ([, from, to = from]) =>
        Array.from({ length: Number(to) - Number(from) + 1 }, (_, at) => Number(from) + at),
    );
    expect(estimateTokens(text)).toBeLessThanOrEqual(room);
    expect(numbers).toEqual(HUNKS.map(({ number }) => number));
  },
);

test('long hunks are clipped before a short one loses anything', () => {
  expect(overview(HUNKS, 10_000)).toMatch(/^Hunk 1: \S+\n\+short\n[\s\S]*characters cut/);
});
