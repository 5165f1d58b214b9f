// Caveats about what the commits change, read from their stored diffs.
import { parseDiff } from '../../../git/diff-lines.ts';
import type { Caveat } from '../../../record/evidence.ts';
import type { StoredRun } from '../../../record/runs.ts';
import { globMatcher } from '../../../text/globs.ts';
import { changedProofCaveats } from './changed-proofs.ts';
import { markerCaveats } from './markers.ts';
import { netChange } from './net-change.ts';
import { oldTestCaveats } from './old-tests.ts';
import { unprovedCaveats } from './unproved.ts';

export function changeCaveats({ folder, record }: StoredRun): Caveat[] {
  const isTest = globMatcher(record.config.tests);
  const tasks = record.machine.progress.finished.filter(({ commit }) => commit);
  const diffs = tasks.map(({ diff }) => parseDiff((diff && folder.readText(diff)) || ''));
  const files = netChange(diffs, isTest);
  const commits = tasks.map((task, at) => ({
    task,
    files: netChange(diffs.slice(at, at + 1), isTest),
  }));
  return [
    ...changedProofCaveats(commits),
    ...unprovedCaveats(commits, files),
    ...oldTestCaveats(files),
    ...markerCaveats(files),
  ];
}
