import { describe, expect, test } from 'vitest';
import { keepsShape, shapeOf } from '../../src/symbols/shape.ts';

/** In each, `111` lies in the definition, `222` in a neighbour, and `§` where a comment may go. */
const SAMPLES: [file: string, name: string, source: string][] = [
  ['a.js', 'rate', 'function rate() {§ return 111; }\nfunction other() { return 222; }'],
  ['a.js', 'rate', 'const rate = () =>§ 111, other = 222;'],
  ['a.cjs', 'exports.rate', 'exports.rate = (§) => 111;\nexports.other = 222;'],
  [
    'a.js',
    'Tax.prototype.rate',
    'Tax.prototype.rate = function () {§ return 111; };\nFee.prototype.rate = () => 222;',
  ],
  ['a.jsx', 'Tax.rate', 'class Tax { rate() {§ return <b>111</b>; } other = 222; }'],
  ['a.ts', 'Rate', 'export interface Rate {§ a: 111 }\nexport type Other = 222;'],
  ['a.ts', 'Tax#rate', 'class Tax { @cached(111) rate(): void {§} other() { return 222; } }'],
  ['a.ts', 'RATE', 'export const RATE: number =§ 111;\nexport const OTHER = 222;'],
  ['a.tsx', 'Rate', 'export const Rate = () =>§ <b>111</b>;\nconst other = 222;'],
  ['a.py', 'rate', '@cached(111)\ndef rate():§\n    return 1\n\ndef other():\n    return 222\n'],
  [
    'a.py',
    'Tax.rate',
    'class Tax:\n    def rate(self):§\n        return f"{self} 111"\nclass Fee:\n    def rate(self):\n        return 222\n',
  ],
  ['a.py', 'RATE', 'RATE = [§111]\nOTHER = 222\n'],
  [
    'a.go',
    'Tax.Rate',
    'package a\nfunc (t *Tax) Rate() int {§ return 111 }\nfunc (f Fee) Rate() int { return 222 }\n',
  ],
  ['a.go', 'Rate', 'package a\nconst (\n\tRate =§ 111\n\tOther = 222\n)\n'],
  ['a.go', 'Rate', 'package a\ntype Rate struct {§ A int `json:"111"` }\nvar other = 222\n'],
  ['a.rs', 'Tax::rate', 'impl Tax { fn rate() -> u8 {§ 111 } fn other() -> u8 { 222 } }'],
  ['a.rs', 'Rate', '#[repr(align(111))]§\npub struct Rate;\nconst OTHER: u8 = 222;'],
  [
    'A.java',
    'Tax.rate',
    'class Tax { int rate() {§ return 1; } int rate(int a) { return 111; } int other = 222; }',
  ],
  ['A.cs', 'Tax.Rate', 'class Tax { public int Rate() {§ return 111; } int Other => 222; }'],
  ['a.c', 'rate', 'static int *rate(void) {§ return 111; }\nint other = 222;'],
  ['a.cpp', 'Tax::rate', 'int Tax::rate() {§ return 111; }\nint Fee::rate() { return 222; }'],
  [
    'a.rb',
    'Tax#rate',
    'class Tax\n  def rate§\n    111\n  end\n  def other\n    222\n  end\nend\n',
  ],
  [
    'a.php',
    'Tax::rate',
    '<?php class Tax { function rate() {§ return 111; } function other() { return 222; } }',
  ],
];

describe.for(SAMPLES)('in %s, %s', ([file, name, sample]) => {
  const source = sample.replace('§', '');
  test('is changed by an edit inside it', async () => {
    expect(await keepsShape(file, source, source.replace('111', '112'), name)).toBe(false);
  });
  test('is kept through a comment and an edit beside it', async () => {
    const edited = sample
      .replace('§', /\.(py|rb)$/.test(file) ? ' # why\n' : ' /* why */ ')
      .replace('222', '223');
    expect(await keepsShape(file, source, edited, name)).toBe(true);
  });
});

test.for([
  ['stops being exported', 'a.js', 'export function rate() {}', 'function rate() {}'],
  ['becomes async', 'a.js', 'function rate() {}', 'async function rate() {}'],
  ['becomes assignable', 'a.js', 'const rate = 1;', 'let rate = 1;'],
  ['has a space added inside a string', 'a.js', "const rate = 'a b';", "const rate = 'a  b';"],
  ['is commented out', 'a.js', 'function rate() {}', '// function rate() {}'],
  ['moves into a class', 'a.py', 'def rate():\n  pass\n', 'class A:\n  def rate():\n    pass\n'],
  [
    'has a line indented into a block',
    'a.py',
    'def rate():\n  if a:\n    b()\n  c()\n',
    'def rate():\n  if a:\n    b()\n    c()\n',
  ],
  ['returns a tuple', 'a.py', 'def rate():\n  return (1)\n', 'def rate():\n  return (1,)\n'],
  ['stops returning its value', 'a.rs', 'fn rate() { a() }', 'fn rate() { a(); }'],
  ['starts to interpolate', 'a.rb', "def rate\n  '#{a}'\nend", 'def rate\n  "#{a}"\nend'],
] as const)('a definition that %s is changed', async ([, file, before, after]) => {
  expect(await keepsShape(file, before, after, 'rate')).toBe(false);
});

test.for([
  [
    'a formatter',
    'a.js',
    "function rate(a){return f('a',b)}",
    'function rate(\r\n  a,\r\n) {\r\n  return f("a", b);\r\n}',
  ],
  ['gofmt', 'a.go', 'package a\nfunc rate() { a() }', 'package a\n\nfunc rate() {\n\ta()\n}\n'],
  [
    'a new namesake in a class',
    'a.js',
    'function rate() {}',
    'class Fee { rate() {} }\nfunction rate() {}',
  ],
] as const)('a definition is kept through %s', async ([, file, before, after]) => {
  expect(await keepsShape(file, before, after, 'rate')).toBe(true);
});

test('an unknown language is distinguished from a missing definition, and neither counts as unchanged', async () => {
  expect(await shapeOf('a.cob', 'rate', 'rate')).toBeUndefined();
  expect(await shapeOf('a.js', 'rate();', 'rate')).toBe('');
  expect(await keepsShape('a.js', 'rate();', 'rate();', 'rate')).toBe(false);
});
