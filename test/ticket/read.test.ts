import path from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { readTicket, readTicketFile } from '../../src/ticket/read.ts';
import { folderOf } from '../support/folder.ts';

test('a ticket may have any file name', async () => {
  const name = '-täsk $(one) [1]';
  const file = path.join(folderOf({ [name]: 'Fix it' }), name);
  expect(await readTicketFile(file)).toMatchObject({ source: file, title: 'Fix it' });
});

test('a character may be split between two reads', async () => {
  const stream = Readable.from([...Buffer.from('Café 😀')].map((byte) => Buffer.of(byte)));
  expect((await readTicket(stream, '-')).title).toBe('Café 😀');
});

test('a missing file and a folder are refused by name', async () => {
  const dir = folderOf();
  await expect(readTicketFile(path.join(dir, 'gone.md'))).rejects.toThrow(
    /no ticket at .*gone\.md/,
  );
  await expect(readTicketFile(dir)).rejects.toThrow('is a folder');
});

test('a ticket of 1 MB is read, and an endless one is refused', async () => {
  const full = Buffer.from('Fix it'.padEnd(1_000_000, '\r'));
  expect((await readTicket(Readable.from([full]), '-')).title).toBe('Fix it');
  const endless = new Readable({ read: () => endless.push(full) });
  await expect(readTicket(endless, '-')).rejects.toThrow('the limit is 1 MB');
});
