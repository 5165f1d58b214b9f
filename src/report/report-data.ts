import { vendorOf } from '../config/providers.ts';
import { sideOf } from '../config/roles.ts';
import { isUsageError, unless } from '../errors.ts';
import { caveatsOf } from '../pipeline/caveats/index.ts';
import { type LoggedEvent, readEvents } from '../record/events.ts';
import { type Caveat, type CheckResult, Proof } from '../record/evidence.ts';
import type { Artifacts } from '../record/folder.ts';
import type { FinishedTask } from '../record/progress.ts';
import type { StoredRun } from '../record/runs.ts';
import { plural } from '../text/clip.ts';
import { tryParseJson } from '../text/validate.ts';
import { type Failure, failureOf } from './failure.ts';

export const NOTHING_TO_CHANGE =
  'The code already does what the ticket asks, so there is no commit and no review.';

/**
 * A run's files, read once for all the views. Those of steps that it has not reached are absent.
 */
export interface ReportData extends StoredRun, Partial<Omit<Artifacts, 'run'>> {
  events: LoggedEvent[];
  tasks: FinishedTask[];
  criteria: Criterion[];
  caveats: Caveat[];
  failure?: Failure;
}

export interface Criterion {
  id: string;
  text: string;
  /** The finished tasks that cover it. */
  tasks: FinishedTask[];
  verdict?: { met: boolean; evidence: string };
  check?: CheckResult;
}

export function readReportData({ folder, record }: StoredRun): ReportData {
  // A person may be editing a hand-off. Leave out an invalid one, and still show the rest.
  const find = <Name extends keyof Artifacts>(name: Name) =>
    unless(isUsageError, () => folder.find(name));
  const [spec, plan, checks, verification] = [
    find('spec'),
    find('plan'),
    find('checks'),
    find('verification'),
  ];
  const tasks = record.machine.progress.finished;
  const criteria = (spec?.do ?? []).map(({ id, text, check }) => ({
    id,
    text,
    tasks: tasks.filter((task) =>
      plan?.tasks.some((planned) => planned.id === task.id && planned.covers.includes(id)),
    ),
    verdict: verification?.criteria.find((each) => each.id === id),
    check: checks?.find(({ command }) => command === check),
  }));
  const others = {
    ticket: find('ticket'),
    baseline: find('baseline'),
    investigation: find('investigation'),
    review: find('review'),
    rounds: find('rounds'),
  };
  return {
    record,
    folder,
    events: readEvents(folder),
    tasks,
    criteria,
    caveats: caveatsOf({ folder, record }),
    failure: failureOf({ folder, record }),
    spec,
    plan,
    checks,
    verification,
    ...others,
  };
}

export function proofOf({ folder }: ReportData, { proof }: FinishedTask): Proof | undefined {
  return proof && Proof.safeParse(tryParseJson(folder.readText(proof.file) ?? '')).data;
}

/** What a reader should know of how the run was made. */
export function circumstancesOf({ record: { spend, replay, config } }: ReportData): string[] {
  const on = (side: string) =>
    spend.filter(({ phase }) => sideOf(phase) === side).map(({ model }) => vendorOf(model, config));
  return [
    ...(on('builder').some((provider) => on('reviewer').includes(provider))
      ? ['The builder and the reviewer were on the same provider.']
      : []),
    ...(replay ? ['This run is a replay of recorded replies.'] : []),
  ];
}

/** Such as "2 of 3". */
export const criteriaMet = (criteria: Criterion[]): string =>
  `${criteria.filter(({ verdict }) => verdict?.met).length} of ${criteria.length}`;

export const alarmsOf = ({ events }: ReportData): string[] =>
  events.flatMap((event) => (event.type === 'alarm' ? event.message : []));

/**
 * What a proof shows, as the end of a sentence about its command. A failure that is named after its
 * file, or has its name in parentheses, is a load error and not a test.
 */
export function proofClaim({ tests }: Pick<Proof, 'tests'>): string {
  const named = tests.filter(({ file, name }) => name !== file && !/^\(.*\)$/.test(name));
  const claim = 'fails without the change and passes with it';
  if (named.length > 0) return `${claim} (${plural(named.length, 'test')} from red to green)`;
  return tests.length > 0
    ? `${claim} (its tests did not load before, so no assertion was seen to fail)`
    : claim;
}
