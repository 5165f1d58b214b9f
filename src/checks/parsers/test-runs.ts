import { readAva } from './javascript/ava.ts';
import { readBun } from './javascript/bun.ts';
import { readJest } from './javascript/jest.ts';
import { readMocha } from './javascript/mocha.ts';
import { readNodeSpec } from './javascript/node-spec.ts';
import { readVitest } from './javascript/vitest.ts';
import type { FailureParser } from './parser.ts';
import { readCargo } from './runners/cargo.ts';
import { readCtest } from './runners/ctest.ts';
import { readGo } from './runners/go.ts';
import { readMaven } from './runners/maven.ts';
import { readMinitest } from './runners/minitest.ts';
import { readPhpunit } from './runners/phpunit.ts';
import { readPytest } from './runners/pytest.ts';
import { readRspec } from './runners/rspec.ts';
import { readTap } from './runners/tap.ts';
import { readTestUnit } from './runners/test-unit.ts';
import { readUnittest } from './runners/unittest.ts';

const PARSERS: FailureParser[] = [
  readTap, // also node:test as Node 20 prints it
  readNodeSpec,
  readVitest,
  readJest,
  readMocha,
  readAva,
  readBun,
  readPytest,
  readUnittest,
  readGo,
  readCargo,
  readRspec,
  readMinitest,
  readTestUnit,
  readCtest,
  readMaven,
  readPhpunit,
];

/** Reads the runs of every test runner that has a parser. */
export const readTestRuns: FailureParser = (lines) => {
  const parsed = PARSERS.map((read) => read(lines));
  return parsed.includes(undefined) ? undefined : parsed.flatMap((tests) => tests ?? []);
};
