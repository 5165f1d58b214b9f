// Caveats about the repository's checks.
import { describeGaps } from '../../checks/gaps.ts';
import { oldFailures } from '../../checks/old-failures.ts';
import { isUsageError, unless } from '../../errors.ts';
import { type Baseline, type Caveat, type CheckResult, testLabel } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';
import { codeSpans } from './wording.ts';

const MAX_TESTS = 20;

interface Evidence extends StoredRun {
  baseline?: Baseline;
  /** The repository's checks as verify found them, or else as they were at the base. */
  latest: CheckResult[];
}

const SOURCES = [noChecks, knownFailing, gaps, oldFailuresAtBase, confinement];

export function checkCaveats(run: StoredRun): Caveat[] {
  // A person may be editing a file. Leave out an invalid one, and still show the rest.
  const baseline = unless(isUsageError, () => run.folder.find('baseline'));
  const verified = unless(isUsageError, () => run.folder.find('checks')) ?? [];
  const latest = (baseline?.results ?? []).map(
    (atBase) =>
      verified.find(({ command, verdict }) => command === atBase.command && verdict !== 'failed') ??
      atBase,
  );
  return SOURCES.flatMap((source) => source({ ...run, baseline, latest }));
}

function noChecks({ record }: Evidence): Caveat[] {
  const text = 'The repository has no checks, so only those of the tasks ran.';
  return record.config.checks.length === 0 ? [{ kind: 'no-checks', text }] : [];
}

function knownFailing({ record }: Evidence): Caveat[] {
  return record.config.knownFailing.map((command) => ({
    kind: 'unjudged',
    text: `\`${command}\` is listed in \`knownFailing\`, and was not judged.`,
  }));
}

function gaps({ record, latest }: Evidence): Caveat[] {
  return latest
    .filter(({ command }) => !record.config.knownFailing.includes(command))
    .flatMap(describeGaps);
}

function oldFailuresAtBase({ record, baseline }: Evidence): Caveat[] {
  const tests = oldFailures(baseline, record.machine.progress.finished);
  const names = codeSpans(tests.map(testLabel), MAX_TESTS);
  const text = `These failed before the change, and were excused: ${names}.`;
  return tests.length > 0 ? [{ kind: 'old-failures', text }] : [];
}

function confinement({ baseline, latest }: Evidence): Caveat[] {
  const failing = latest.filter(({ verdict }) => verdict !== 'passed');
  if (!baseline?.confinement || failing.length === 0) return [];
  const hasNames = baseline.results.some(({ verdict }) => verdict === 'old');
  return [{ kind: hasNames ? 'old-failures' : 'unjudged', text: baseline.confinement }];
}
