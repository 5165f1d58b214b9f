import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { flakyCaveats } from '../../../src/pipeline/caveats/flaky.ts';
import { eventLog } from '../../../src/record/events.ts';
import type { Flake } from '../../../src/record/evidence.ts';
import { RunFolder } from '../../../src/record/folder.ts';
import { type Files, makeScratch, writeFiles } from '../../support/scratch.ts';
import { storedRun } from '../../support/stored-run.ts';

const FILE = 'test/till.js';
const OPENING = '`npm test` failed and then passed on the same code: `test/till.js: opens`.';
const FAILURE = 'Its last such failure printed `Error: jammed`.';

/** A run in which a test commits tasks and logs flakes, in any order. */
function runSoFar() {
  const scratch = makeScratch({ [FILE]: 'open();\n' });
  onTestFinished(scratch.remove);
  const folder = new RunFolder(path.join(scratch.root, 'run'));
  folder.writeText('events.jsonl', '');
  const emit = eventLog(folder, () => {});
  const record = storedRun.read('run');
  record.machine.progress.finished = [];
  return {
    write: (files: Files) => writeFiles(scratch.repo, files),
    commit(id: string, files: Files = {}) {
      writeFiles(scratch.repo, files);
      scratch.git('add', '-A');
      scratch.git('commit', '-qm', id);
      folder.writeText(id, `${scratch.git('diff-tree', '-r', '-p', '-M', 'HEAD^', 'HEAD')}\n`);
      const task = { id, title: 'Tidy', summary: '', commit: id, diff: id, exceptions: [] };
      record.machine.progress.finished.push(task);
    },
    flake(instead: Flake = {}) {
      const flake = {
        flakyTests: [{ file: FILE, name: 'opens' }],
        testBlobs: [{ file: FILE, blob: scratch.git('hash-object', FILE) }],
        failure: 'Error:\n  jammed',
      };
      emit({ type: 'check', command: 'npm test', verdict: 'flaky', ms: 1, ...flake, ...instead });
    },
    texts: () => flakyCaveats({ folder, record }).map(({ text }) => text),
  };
}

test('a flake stays a caveat after its test has changed, and names the task that changed it', () => {
  const run = runSoFar();
  run.flake();
  run.commit('T1', { [FILE]: 'await open();\n' });
  run.commit('T2', { 'src/till.js': 'open\n' });
  expect(run.texts()).toEqual([
    `${OPENING} ${FAILURE} Changed since, which may or may not have cured it: \`${FILE}\` (by T1).`,
  ]);
});

test('a task that commits the very version that flaked has not changed it', () => {
  const run = runSoFar();
  run.write({ [FILE]: 'open(); close();\n' });
  run.flake();
  run.commit('T1');
  expect(run.texts()).toEqual([`${OPENING} ${FAILURE}`]);
});

test('a change is not mentioned if the new version flakes too', () => {
  const run = runSoFar();
  run.flake({ failure: 'Error: stuck' });
  run.commit('T1', { [FILE]: 'await open();\n' });
  run.flake();
  expect(run.texts()).toEqual([`${OPENING} ${FAILURE}`]);
});

test("an earlier release's flake, of which only the tests were logged, is still a caveat", () => {
  const run = runSoFar();
  run.flake({ testBlobs: undefined, failure: undefined });
  run.commit('T1', { [FILE]: 'await open();\n' });
  expect(run.texts()).toEqual([OPENING]);
});
