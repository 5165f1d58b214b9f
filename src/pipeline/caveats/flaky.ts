// The checks that failed and then passed. No later change takes one off the list, since a passing
// run cannot show that a flake is gone.
import { parseDiff } from '../../git/diff-lines.ts';
import { groupBy } from '../../lists.ts';
import { readEvents } from '../../record/events.ts';
import { type Caveat, type Flake, testLabel } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';
import { listed } from '../../text/clip.ts';
import { codeSpan, codeSpans } from './wording.ts';

const MAX_TESTS = 20;
const MAX_FILES = 5;
const MAX_FAILURE_CHARS = 200;

export function flakyCaveats(run: StoredRun): Caveat[] {
  const events = readEvents(run.folder).flatMap((event) =>
    event.type === 'check' && event.verdict === 'flaky' ? event : [],
  );
  return [...groupBy(events, ({ command }) => command)].map(([command, flakes]) => {
    const tests = flakes.flatMap(({ flakyTests = [] }) => flakyTests);
    const names = codeSpans(tests.map(testLabel), MAX_TESTS);
    const failure = flakes.at(-1)?.failure;
    const changed = listed(filesChangedSince(flakes, run), MAX_FILES);
    const sentences = [
      `\`${command}\` failed and then passed on the same code${names && `: ${names}`}.`,
      failure && `Its last such failure printed ${codeSpan(failure, MAX_FAILURE_CHARS)}.`,
      changed && `Changed since, which may or may not have cured it: ${changed}.`,
    ];
    return { kind: 'flaky', text: sentences.filter(Boolean).join(' ') };
  });
}

/** The test files whose final version is none of those that flaked, each with its last task. */
function filesChangedSince(flakes: Flake[], { folder, record }: StoredRun): string[] {
  const flaked = flakes.flatMap(({ testBlobs = [] }) => testBlobs);
  const edits = record.machine.progress.finished.flatMap(({ id, diff }) =>
    parseDiff((diff && folder.readText(diff)) || '').flatMap(({ path, newBlob }) =>
      newBlob ? { id, path, newBlob } : [],
    ),
  );
  return [...groupBy(flaked, ({ file }) => file)].flatMap(([file, versions]) => {
    const last = edits.findLast(({ path }) => path === file);
    const isChanged = last && !versions.some(({ blob }) => blob.startsWith(last.newBlob));
    return isChanged ? `${codeSpan(file)} (by ${last.id})` : [];
  });
}
