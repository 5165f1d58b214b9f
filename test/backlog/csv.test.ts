import { expect, test } from 'vitest';
import { readCsv } from '../../src/backlog/sources/csv.ts';

const read = (text: string) =>
  readCsv(text, 'export.csv').map((row) =>
    'ticket' in row ? row.ticket : `${row.status}: ${row.reason}`,
  );

test("Jira's export: the key and not the number, repeated link columns, and finished issues", () => {
  const header =
    'Summary,Issue id,Issue key,Status,Status Category,Priority,Description,Custom field (Acceptance Criteria),Inward issue link (Blocks),Inward issue link (Blocks)';
  const rows = [
    'Round the tax,10002,SHOP-2,Open,To Do,High,"Two lines,\nwith ""quotes""",Ends in 0 or 5,SHOP-1,SHOP-3',
    'Old,10003,SHOP-3,Shipped,Done,Low,,,,',
  ];
  expect(read([header, ...rows].join('\n'))).toEqual([
    {
      source: 'export.csv:2',
      id: 'SHOP-2',
      title: 'Round the tax',
      body: 'Two lines,\nwith "quotes"\n\nAcceptance criteria:\nEnds in 0 or 5',
      priority: 'High',
      after: ['SHOP-1', 'SHOP-3'],
      checks: [],
      protect: [],
    },
    'skipped: The export marks it Done.',
  ]);
});

test("Linear's export: quoted cells, a guard against formulas, and lists of blockers", () => {
  const text = `"ID","Team","Title","Description","Status","Priority","Project ID","Blocked by"
"ENG-7","Core","Trim names","'- first\n- second","Todo","Urgent","p1","ENG-5, ENG-6"
"ENG-8","Core","Dropped","","Canceled","No priority","p1",""`;
  expect(read(text)).toMatchObject([
    {
      id: 'ENG-7',
      title: 'Trim names',
      body: '- first\n- second',
      priority: 'Urgent',
      after: ['ENG-5', 'ENG-6'],
    },
    'skipped: The export marks it Canceled.',
  ]);
});

test.for([',', ';', '\t'])(
  'a sheet with %j, a title row, empty rows and columns in any case and order',
  (delimiter) => {
    const rows = [
      'Backlog: "Q4"||',
      '||',
      ' DESCRIPTION |title|Id',
      '',
      '"a, b; c"|One|1',
      '||',
      'Plain|Two 5" wide|2',
    ];
    expect(read(rows.join('\n').replaceAll('|', delimiter))).toMatchObject([
      { source: 'export.csv:5', id: '1', title: 'One', body: 'a, b; c' },
      { source: 'export.csv:7', id: '2', title: 'Two 5" wide', body: 'Plain' },
    ]);
  },
);

test.for([
  ["Excel's sep= line", 'sep=|\nTitle|Notes\nOne, two|x\n'],
  ['a pasted table in a fence', '```csv\nTitle;Notes\nOne, two;x\n```\n'],
  ['a row of sums', 'Id;Title;Hours\n1;One, two;3\nTotal;;3\n'],
  ['a column of people beside the tasks', 'Name;Task\nAda;One, two\n'],
  ['a cell that lists column names', 'Title;Notes\nOne, two;Add id, name, status, priority\n'],
  ['a table inside a cell', 'Title,Notes\n"One, two","Got:\nID\tName\tStatus\n1\tPen\tOpen"\n'],
  ['a lone column', 'Title\nOne, two\n'],
  ['a header that is repeated', 'Title;Notes\nTitle;Notes\nOne, two;x\n'],
  ['a title row that is a column name', 'Summary\nTitle;Notes\nOne, two;x\n'],
])('%s is parsed correctly', ([, text = '']) => {
  expect(read(text)).toMatchObject([{ title: 'One, two' }]);
});

test('ids that were written as decimals still match', () => {
  expect(read('ID,Title,After\n1,One,\n2.0,Two,1.0\n')).toMatchObject([
    { id: '1' },
    { id: '2', after: ['1'] },
  ]);
});

test('a dash or N/A names no ticket', () => {
  expect(read('Task ID,Title,After\n-,One,None\n7,Two,N/A\n')).toMatchObject([
    { id: undefined, after: [] },
    { id: '7', after: [] },
  ]);
});

test('a title that is too long is kept whole in the body', () => {
  const task = `${'Round the tax. '.repeat(20)}Never round twice.`;
  expect(read(`Task,Notes\n${task},Soon\n`)).toMatchObject([{ body: `${task}\n\nSoon` }]);
});

test('a finished status is recognised whatever its punctuation', () => {
  expect(read('Title,Status\nOne,Won’t Do\nTwo,✅ Done\nThree,Not done\n')).toMatchObject([
    'skipped: The export marks it Won’t Do.',
    'skipped: The export marks it ✅ Done.',
    { title: 'Three' },
  ]);
});

test('a bad row is named by its line, and the other rows are still read', () => {
  expect(read('Title,Body\n,"no\ntitle"\nOne,two,three\nFine,\n')).toMatchObject([
    'invalid: Line 2 of export.csv has no title.',
    expect.stringContaining('Line 4 of export.csv has more cells than the header'),
    { title: 'Fine' },
  ]);
});

test('a file with no title column, or with a quote that never closes, is refused', () => {
  expect(() => read('Price,Count\n1,2\n')).toThrow('Name one of them Summary or Title');
  expect(() => read('Title,Body\nOne,"open\nTwo,x\n')).toThrow('export.csv cannot be read as CSV');
});
