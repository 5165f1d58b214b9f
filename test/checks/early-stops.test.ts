import { expect, test } from 'vitest';
import { EarlyStops } from '../../src/checks/early-stops.ts';

const QUICK = { usualMs: 1000 };

test.for([
  [QUICK, 30_000],
  [{ usualMs: 8000 }, 80_000],
  [{ ...QUICK, baselineMs: 200_000 }, 230_000],
] as const)('a check with the times %j is stopped after %i ms', ([expected, limit]) => {
  expect(new EarlyStops().limitFor('make test', 'tree', expected)).toBe(limit);
});

test('a check is stopped early only once on a tree', () => {
  const stops = new EarlyStops();
  stops.noteStop('make test', 'tree');
  expect(stops.limitFor('make test', 'tree', QUICK)).toBe(Infinity);
  expect(stops.limitFor('make test', 'another tree', QUICK)).toBe(30_000);
});

test('a stopped check that was only slow lengthens later limits, and no other check does', () => {
  const stops = new EarlyStops();
  stops.noteEnd('make all', 'tree', 300_000);
  stops.noteStop('make test', 'tree');
  stops.noteEnd('make test', 'tree', 90_000);
  expect(stops.limitFor('make unit', 'another tree', QUICK)).toBe(120_000);
});
