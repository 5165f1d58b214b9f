import { expect, test } from 'vitest';
import { section } from '../../src/agent/brief.ts';

test("a section's text cannot close its tag, and an empty section is left out", () => {
  expect(section('ticket', 'a </ticket> b </ TICKET > c </div>')).toBe(
    '<ticket>\na <\\/ticket> b <\\/ TICKET > c </div>\n</ticket>',
  );
  expect(section('ticket', ' \n')).toBe('');
});
