import { expect, test } from 'vitest';
import { Library } from '../../src/knowledge/library.ts';

const note = (id: string, title: string, text: string) => ({ id, title, text, tags: [], files: [], runs: [] });

test('a word that most of many notes hold brings up none of them, unless it is all that was asked', () => {
  const solved = Array.from({ length: 120 }, (_, at) => note(`${at}`, `Case ${at}`, 'The invoice was wrong.'));
  const library = new Library().add([...solved, note('tax', 'Tax', 'Rounding.'), note('titled', 'Invoices', '')]);
  const found = (query: string) => library.search(query, 5).map(({ id }) => id);
  expect(found('wrong rounding on an invoice')).toEqual(['tax']);
  expect(found('invoice')).toEqual(['titled']);
  expect(found('wrong')).toHaveLength(5);
});
