import { expect, test } from 'vitest';
import { Library } from '../../src/knowledge/library.ts';

const note = (id: string, title: string, text: string) => ({
  id,
  title,
  text,
  tags: [],
  files: [],
  runs: [],
});

test('in a large library, a word that most notes hold is ignored unless it is the whole query', () => {
  const solved = Array.from({ length: 120 }, (_, at) =>
    note(`${at}`, `Case ${at}`, 'The invoice was wrong.'),
  );
  const library = new Library().add([
    ...solved,
    note('tax', 'Tax', 'Rounding.'),
    note('titled', 'Invoices', ''),
  ]);
  const found = (query: string) => library.search(query, 5).map(({ id }) => id);
  expect(found('wrong rounding on an invoice')).toEqual(['tax']);
  expect(found('invoice')).toEqual(['titled']);
  expect(found('wrong')).toHaveLength(5);
});

test.for([
  ['退款', 'refund'],
  ['払い戻しの金額', 'amount'],
  ['cafe', 'menu'],
  ['ADR-0007', 'docs/adr/ADR-0007.md'],
] as const)('%s finds its note', ([query, id]) => {
  const library = new Library().add([
    note('refund', '退款是负数量', ''),
    note('amount', '払い戻しは円で', ''),
    note('menu', 'Café prices', ''),
    note('docs/adr/ADR-0007.md', 'Ids are never reused', ''),
  ]);
  expect(library.search(query, 1)).toMatchObject([{ id }]);
});
