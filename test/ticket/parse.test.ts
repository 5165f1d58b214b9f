import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../src/errors.ts';
import { parseTicket } from '../../src/ticket/parse.ts';

const SEEDED = { seed: 20_261_220, numRuns: 500 };
const parse = (text: string | Buffer) => parseTicket(Buffer.from(text), 'ticket.md');
const front = (yaml: string) => parse(`---\n${yaml}\n---\n# Title\n\nBody.\n`);

describe('the title', () => {
  test.each([
    ['a heading', '## Fix C# ##\n\nBody.\n', 'Fix C#'],
    ['an underlined heading', 'Fix it\n======\nBody.', 'Fix it'],
    ['a first line under blank ones', '\n \n\t\n  Fix it \nBody.', 'Fix it'],
    ['a heading copied from a web page', '#\u00a0Fix\u00a0it\nBody.', 'Fix it'],
    ['a heading copied from a terminal', '\u001b[32m# Fix it\u001b[0m\nBody.', 'Fix it'],
    ['a heading behind two byte-order marks', '\uFEFF\uFEFF# Fix it\nBody.', 'Fix it'],
    ['front matter', '---\nTitle: Fix it\n---\n\nBody.', 'Fix it'],
  ])('comes from %s', (_, text, title) => {
    expect(parse(text)).toMatchObject({ title, body: 'Body.' });
  });

  test.each([
    ["a template's comment", '<!-- Say what\nis wrong -->\n\n# Fix it\n\nBody.', 'Fix it'],
    ['a code fence', '```text\nTypeError: no\n```', 'TypeError: no'],
    ['prose between two rules', '---\nFix it, please\n\n---\nBody.', 'Fix it, please'],
    ['the length of a first line', `${'word '.repeat(40)}end`, `${'word '.repeat(23)}word…`],
  ])('gets past %s, and the body loses nothing', (_, body, title) => {
    expect(parse(body)).toMatchObject({ title, body });
  });
});

describe('front matter', () => {
  test('is read in any letter case, as it was typed, and other keys are ignored', () => {
    const yaml =
      'Priorität: x\nID: 007\nPriority: 1.0 # soon\nAFTER: [a, 2]\nchecks: npm test\nProtect:\n  - "*.lock"\nsource: x\nlabels: {a: b}';
    expect(front(yaml)).toEqual({
      source: 'ticket.md',
      id: '007',
      title: 'Title',
      body: 'Body.',
      priority: '1.0',
      after: ['a', '2'],
      checks: ['npm test'],
      protect: ['*.lock'],
    });
  });

  test.each([
    ['title: Fix: crash in #12', { title: 'Fix: crash in #12' }],
    ['title: [Bug] "Save" fails', { title: '[Bug] "Save" fails' }],
    ["title: 'It''s # 1' # quoted", { title: "It's # 1" }],
    ['title: Two\n  lines', { title: 'Two lines' }],
    ['title: >\n  Folded: yes', { title: 'Folded: yes' }],
    ['after: #7', { after: ['#7'] }],
    ['after: # none yet\nid:', { after: [] }],
    ['protect: **/*.lock', { protect: ['**/*.lock'] }],
    ['checks: ! grep -r TODO src', { checks: ['! grep -r TODO src'] }],
    ['checks:\n\u00a0\u00a0-\u00a0npm test', { checks: ['npm test'] }],
    ['title: [Bug] crash in [cart]', { title: '[Bug] crash in [cart]' }],
    ['title:\t"Save" does "nothing"', { title: '"Save" does "nothing"' }],
    ['checks: [ -f a ] && [ -f b ]', { checks: ['[ -f a ] && [ -f b ]'] }],
    ['checks: ["[ -f a ] || b", c]', { checks: ['[ -f a ] || b', 'c'] }],
    ['checks: echo a, b', { checks: ['echo a, b'] }],
    [
      'protect: db/**, *.{js,{m,c}ts},\nafter: #7, #8',
      { protect: ['db/**', '*.{js,{m,c}ts}'], after: ['#7', '#8'] },
    ],
    ['title: null\nchecks: null\nafter: ~', { title: 'Title', checks: [], after: [] }],
    ['jira.key: A-1\ncreated: {{date}} {{time}}\nprotect: db', { protect: ['db'] }],
    ['reporter: @someone: maybe', { title: 'Title' }],
  ])('%j is read as intended', (yaml, fields) => {
    expect(front(yaml)).toMatchObject(fields);
  });

  test.each([
    ['protect:\n  - *.lock', /not YAML.*quote list items/],
    ['checks:\n  lint: yes', /checks: expected text or a list/],
    ['protect: "a", "b"', /not YAML/],
    ['after:\n  - #7', /after/],
  ])('%j is refused, not dropped', (yaml, cause) => {
    expect(() => front(yaml)).toThrow(cause);
  });
});

test('a stray Windows-1252 byte leaves the rest of a UTF-8 ticket as it is', () => {
  const bytes = Buffer.concat([
    Buffer.from('Café 漢\nIt'),
    Buffer.of(0x92),
    Buffer.from('s wrong.'),
  ]);
  expect(parse(bytes)).toMatchObject({ title: 'Café 漢', body: 'It’s wrong.' });
});

test.each<[string, string | Buffer, RegExp]>([
  ['nothing', '', /is empty/],
  ['only blanks', '\uFEFF \r\n\u200b\n', /is empty/],
  ['only front matter', '---\nid: 1\n---\n', /is empty/],
  ['a picture', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'), /is binary/],
  ['a PDF', '%PDF-1.7\n', /is binary/],
  ['rich text', '{\\rtf1 Fix it}', /is binary/],
  ['binary after a long start', `${'word '.repeat(5000)}\0`, /is binary/],
  [
    'Windows-1251',
    iconv.encode('Bug\r\nСумма неверна', 'windows1251'),
    /line 2\. Save it as UTF-8/,
  ],
  ['Shift JIS', iconv.encode('合計が間違っています', 'shiftjis'), /Save it as UTF-8/],
  ['GBK', iconv.encode('总数计算错误', 'gbk'), /Save it as UTF-8/],
])('a ticket of %s is refused by name', (_, content, cause) => {
  expect(() => parse(content)).toThrow(cause);
});

describe('for any ticket', () => {
  const WESTERN = ['total', 'Café', 'naïve', '7€', '“it’s”', 'größer', '«\u00a0été\u00a0»'];
  const WORLD = [...WESTERN, 'сумма', '合計', '😀', 'مجموع'];
  const saved = (words: string[], encodings: string[]) => {
    const line = fc
      .array(fc.constantFrom(...words), { minLength: 1, maxLength: 6 })
      .map((each) => each.join(' '));
    return fc.record({
      title: line,
      lines: fc.array(line, { minLength: 1, maxLength: 5 }),
      heading: fc.constantFrom(
        '# TITLE',
        'TITLE',
        'TITLE\n===',
        '---\ntitle: TITLE\n---',
        '---\nID: 1\n---\n\n### TITLE',
      ),
      top: fc.constantFrom('', '\n', ' \n\n'),
      lineEnd: fc.constantFrom('\n', '\r\n', '\r', '\r\r\n'),
      encoding: fc.constantFrom(...encodings),
      addBOM: fc.boolean(),
    });
  };

  test('the way it was saved makes no difference', () => {
    const tickets = fc.oneof(
      saved(WESTERN, ['windows1252']),
      saved(WORLD, ['utf8', 'utf16le', 'utf16be']),
    );
    const property = fc.property(
      tickets,
      ({ title, lines, heading, top, lineEnd, encoding, addBOM }) => {
        const body = lines.join('\n');
        const text = `${top}${heading.replace('TITLE', title)}\n\n${body}\n`.replaceAll(
          '\n',
          lineEnd,
        );
        expect(parse(iconv.encode(text, encoding, { addBOM }))).toMatchObject({
          title: title.replaceAll('\u00a0', ' '),
          body,
        });
      },
    );
    fc.assert(property, SEEDED);
  });

  test('reading gives a title and clean text, or a usage error', () => {
    const unit = fc.constantFrom(
      '---\n',
      '\n',
      '\r',
      '# ',
      ' ',
      'title: ',
      'after: ',
      '[',
      '"',
      '- ',
      '*',
      '```',
      '<!--',
      '-->',
      'a',
      '😀',
    );
    const inputs = fc.oneof(fc.uint8Array(), fc.string({ unit, maxLength: 30 }));
    const property = fc.property(inputs, (input) => {
      try {
        const { title, body } = parse(Buffer.from(input));
        expect(title).toMatch(/^\S.{0,119}$/);
        expect((title + body).toWellFormed().replaceAll(/[\r\0]/g, '')).toBe(title + body);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
      }
    });
    fc.assert(property, SEEDED);
  });
});
