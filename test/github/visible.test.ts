import vm from 'node:vm';
import { expect, test } from 'vitest';
import { visibleText, visibleTitle } from '../../src/github/markdown/visible.ts';

const FENCE = '```';
const inTags = (text: string) =>
  [...text].map((each) => String.fromCodePoint(0xe0000 + each.charCodeAt(0))).join('');

test.each([
  ['a comment', 'a <!-- SECRET --> b', 'a  b'],
  ['a comment over several paragraphs', 'a\r\n<!--\r\n\r\nSECRET\r\n\r\n-->\r\nb', 'a\n\nb'],
  ['a comment that is never closed', 'a\n\n<!-- SECRET\n\nSECRET', 'a'],
  ['code inside a comment', `<!--\n${FENCE}\nSECRET\n${FENCE}\n-->b`, 'b'],
  [
    'other markup that a browser drops',
    'a <?SECRET?><![CDATA[SECRET]]><!DOCTYPE SECRET> b',
    'a  b',
  ],
  ['invisible characters', `ze\u200bro\u202e\u00ad\u0007\ufe0f${inTags('SECRET')}`, 'zero'],
  ['invisible characters as entities', 'a&#8203;&#xE0053;&#35;', 'a&#35;'],
  ['tag characters, even in code', `\`a${inTags('SECRET')}\``, '`a`'],
  ['alt text', '![SECRET [[a]] `]` \\] SECRET](a.png)', '![](a.png)'],
  [
    'alt text of a reference',
    '![SECRET][1]\n\n[1]: https://a.test/1 "SECRET"',
    '![][1]\n\n[1]: https://a.test/1',
  ],
  [
    'link titles',
    `[a](b "SECRET \\" SECRET") [c](<d e> 'SECRET') [f](g((h))\n(SECRET))`,
    '[a](b) [c](<d e>) [f](g((h)))',
  ],
  ['a title on the next line of a quote', '> [a](b\n> "SECRET")', '> [a](b)'],
  ['definitions used as comments', '# a\n[//]: # (SECRET)\n[SECRET\nSECRET]: <>\nb', '# a\nb'],
  ['a footnote that nothing cites', 'a[^1]\n\n[^1]: b\n[^2]: SECRET', 'a[^1]\n\n[^1]: b'],
  [
    'attributes',
    'a <img alt="SECRET >" src="https://a.test/1"> <b\ntitle=SECRET>',
    'a <img https://a.test/1> <b>',
  ],
  ["what follows a fence's language", `${FENCE}js SECRET\na\n${FENCE}`, `${FENCE}js\na\n${FENCE}`],
])('it takes out %s', (_, markdown, visible) => {
  expect(visibleText(markdown)).toBe(visible);
});

test.each([
  ['escaped backticks', '\\` <!-- SECRET --> \\`'],
  ['the end of a span from the line before', '`a\n` <!-- SECRET --> `b`'],
  ['backticks in other paragraphs', '`a\n\nb <!-- SECRET -->\n\nc`'],
  ['backticks in other cells', '| a | b | c |\n|---|---|---|\n| ` | <!-- SECRET --> | ` |'],
  ['backticks in HTML', '<div>`<!-- SECRET -->`</div>'],
  ['a fence in HTML', `<details>\n${FENCE}\n<!-- SECRET -->\n${FENCE}\n</details>`],
  ['a fence that ended with its list item', `- a\nb\n  ${FENCE}\n<!-- SECRET -->`],
  ['a fence that ended with its quote', `> ${FENCE}\n<!-- SECRET -->`],
  ['an indented line of a paragraph', 'a\n    <!-- SECRET -->'],
  ['an indented paragraph of a list item', '- a\n\n    <!-- SECRET -->'],
  ['a blank line in HTML', '<div><!--\n\n    SECRET\n\n<div>-->'],
])('an HTML comment cannot be disguised as code by %s', (_, markdown) => {
  expect(visibleText(markdown)).not.toContain('SECRET');
});

test.each([
  ['fenced code', `${FENCE}html\n<!-- a -->\n\n![b](c "d")\u200b\n~~~\n${FENCE}`],
  ['a fence that is never closed', '~~~~\n~~~\n<!-- a -->'],
  [
    'code in lists and quotes',
    `1. a\n   - b\n     ${FENCE}\n     <!-- c -->\n\n     ${FENCE}\n> ~~~\n> <!-- d -->\n> ~~~`,
  ],
  ['code in a folded section', `<details>\n\n${FENCE}\n<a b="c">\n${FENCE}\n\n</details>`],
  ['indented code', '    <!-- a -->\n\n\t<b c="d">'],
  ['code spans', 'a `<!-- b -->` and ``c ` <d e="f">``'],
  [
    'prose that only looks like markup',
    'vec![1, 2], List<String>, x <y + 1 and z> 0, <https://a.test>, a <!-- b\n\nc',
  ],
  ['a log line', 'It says:\n[error]: timeout'],
  [
    'lists, tables and other scripts',
    '- [ ] größer 漢字 🙂\n\n| a | b |\n|---|---|\n| `c` | [d](e) |\n\n---\n***',
  ],
])('it leaves alone %s', (_, markdown) => {
  expect(visibleText(markdown)).toBe(markdown);
});

test('a title loses only its invisible characters', () => {
  expect(visibleTitle(' <!-- a --> ze\u200bro ')).toBe('<!-- a --> zero');
});

test('a maximum-length body of any repeated opener is processed without a runaway regex', () => {
  const inProse = ['<!--', '<?', '<a ', '<a b="', '![', '[](', '[](a "', '[^', '`a``', '|-'];
  const filled = (start: string) => (unit: string) =>
    `${start}${unit.repeat(65_000 / unit.length)}x`;
  const bodies = [
    ...inProse.map(filled('a ')),
    ...['`', '<a "', '<!--'].map(filled('<p>')),
    ...['[](', '[a]: ', 'a <a b'].map((start) => filled(start)(' ')),
    ...['- ', '> ', '[a]:'].map(filled('')),
  ];
  for (const body of bodies) {
    // A runaway regex would block vitest's timeout from firing, but the vm timeout interrupts it.
    const visible = vm.runInNewContext(
      'read()',
      { read: () => visibleText(`Start\n\n${body}`) },
      { timeout: 5000 },
    );
    expect(visible).toMatch(/^Start/);
  }
});
