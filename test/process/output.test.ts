import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BoundedOutput } from '../../src/process/output.ts';

function collect(maxBytes: number, chunks: string[]): string {
  const output = new BoundedOutput(maxBytes);
  for (const chunk of chunks) output.add(Buffer.from(chunk));
  return output.toString();
}

test('the head and the tail are kept, however the stream is split', () => {
  const property = fc.property(
    fc.array(fc.string()),
    fc.integer({ min: 1, max: 20 }),
    (chunks, half) => {
      const all = chunks.join('');
      const cut = all.length - 2 * half;
      const expected =
        cut > 0 ? `${all.slice(0, half)}\n[… ${cut} bytes cut …]\n${all.slice(-half)}` : all;
      expect(collect(2 * half, chunks)).toBe(expected);
    },
  );
  fc.assert(property, { seed: 2, numRuns: 500 });
});

test('escape codes go, and a cut through an emoji leaves well-formed text', () => {
  expect(collect(100, ['\u001b[3', '1mred\u001b[0m\r\n\0'])).toBe('red\n');
  expect(collect(10, ['😀'.repeat(9)])).toBe('😀\uFFFD\n[… 26 bytes cut …]\n\uFFFD😀');
});
