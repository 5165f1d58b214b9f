import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { replaceText } from '../../src/tools/shared/replace.ts';

const SEEDED = { seed: 1252, numRuns: 1000 };
const WESTERN = ['a', 'b', ' ', '\t', '\n', '\n', '$&', '$$', '$1', '\\', '.*', 'é', '€'];
const FORMS = [
  { encoding: 'utf8', start: '', pieces: [...WESTERN, '日', '😀'] },
  { encoding: 'utf8', start: '\uFEFF', pieces: [...WESTERN, '😀'] },
  { encoding: 'utf16le', start: '\uFEFF', pieces: [...WESTERN, '\u0a0d', '😀'] },
  { encoding: 'utf16be', start: '\uFEFF', pieces: [...WESTERN, '\u0d0a', '😀'] },
  { encoding: 'windows1252', start: 'é ', pieces: WESTERN },
];

const textOf = (pieces: string[], minLength = 0, maxLength = 30) =>
  fc.string({ unit: fc.constantFrom(...pieces), minLength, maxLength });

const edits = fc.constantFrom(...FORMS).chain(({ pieces, ...form }) =>
  fc.record({
    form: fc.constant(form),
    end: fc.constantFrom('\n', '\r\n', '\r'),
    before: textOf(pieces),
    old: textOf(pieces, 1, 3),
    after: textOf(pieces),
    replacement: textOf(pieces, 0, 6),
    all: fc.boolean(),
  }),
);

test('in any encoding and line ends, an edit is a literal replacement of the text, or is refused as ambiguous', () => {
  fc.assert(
    fc.property(edits, ({ form, end, before, old, after, replacement, all }) => {
      const encode = (text: string) => iconv.encode(text.replaceAll('\n', end), form.encoding);
      const text = `${form.start}${before}${old}${after}\n`;
      const edit = () => replaceText(encode(text), old, replacement, all).bytes;
      if (all || text.indexOf(old) === text.lastIndexOf(old))
        expect(edit()).toEqual(encode(text.split(old).join(replacement)));
      else expect(edit).toThrow(/matches \d+ times/);
    }),
    SEEDED,
  );
});

test('every byte outside the match stays, in a file of mixed line ends and broken characters', () => {
  const byte = fc.oneof(
    fc.constantFrom(0x0a, 0x0d, 0x20, 0x61),
    fc.integer({ min: 0x80, max: 0xfd }),
  );
  fc.assert(
    fc.property(fc.array(byte), fc.array(byte), (before, after) => {
      const around = (text: string) => Buffer.from([...before, ...Buffer.from(text), ...after]);
      expect(replaceText(around('OLD'), 'OLD', 'NEWER').bytes).toEqual(around('NEWER'));
    }),
    SEEDED,
  );
});

test.each([
  ['the line they are on', 'a\nx\r\nb\n', 'a\n1\r\n2\r\nb\n'],
  ['the line above, at the end of a file', 'a\nb\r\nx', 'a\nb\r\n1\r\n2'],
  ['the line, not a stray carriage return in it', 'x = "\r"\n', '1\n2 = "\r"\n'],
])('new lines end like %s', (_, before, after) => {
  expect(replaceText(Buffer.from(before), 'x', '1\n2').bytes.toString()).toBe(after);
});

test('an edit of a binary file, or with characters that the encoding lacks, is refused', () => {
  expect(() => replaceText(Buffer.from('café x', 'latin1'), 'x', '日')).toThrow(/Windows-1252/);
  expect(() => replaceText(Buffer.from([0, 0, 0, 120, 1]), 'x', 'y')).toThrow(/not text/);
});
