import { UsageError } from '../../errors.ts';
import { violationsIn } from '../../gates/protected.ts';
import { changeBetween } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { planProblems, specProblems, verificationProblems } from '../../record/consistency.ts';
import type { RunFolder } from '../../record/folder.ts';
import {
  commitsOf,
  isPast,
  type Progress,
  type Snapshot,
  unfinishedTasks,
} from '../../record/progress.ts';
import { blockersIn } from '../../record/reviews.ts';
import type { RunRecord } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { invalidFile } from '../../text/validate.ts';
import type { Intervention } from '../machine.ts';
import { isReviewed, type Problems } from '../progress-updates.ts';
import { impossibleTasks } from '../steps/plan.ts';
import { unknownSymbols } from '../steps/spec.ts';
import { specAndPlanDigest, unmetCriteria } from '../steps/verify/verify.ts';

/** A person may have edited the hand-offs, so validate them as a model's are validated. */
export async function checkHandoffs(
  repository: Repository,
  folder: RunFolder,
  { base, config, verifiedAgainst }: RunRecord,
  { step, progress }: Snapshot,
): Promise<void> {
  const refuseProblems = (name: string, problems: string[]) => {
    if (problems.length > 0) throw invalidFile(folder.path(`${name}.json`), problems);
  };
  folder.read('ticket');
  if (isPast(step, 'investigate')) folder.read('investigation');
  if (!isPast(step, 'spec')) return;
  const spec = folder.read('spec');
  refuseProblems('spec', [
    ...specProblems(spec),
    ...(await unknownSymbols(repository, base, spec)),
  ]);
  if (!isPast(step, 'plan') || progress.alreadyDone) return;
  const plan = folder.read('plan');
  const left = unfinishedTasks(plan, progress);
  refuseProblems('plan', [...planProblems(plan, spec), ...impossibleTasks(left, spec, config)]);
  // The config and the spec may have gained rules since the gates passed these commits.
  const change = await changeBetween(repository, base, commitsOf(progress).at(-1) ?? base);
  const broken = (violation: string) =>
    `the branch already changes ${violation}. Drop the rule, or resume with --from plan.`;
  const [byConfig] = await violationsIn({ config, spec: { ...spec, doNot: [] }, change });
  if (byConfig) throw new UsageError(`The config's protect cannot hold: ${broken(byConfig)}`);
  const bySpec = await violationsIn({ config, spec, change });
  refuseProblems(
    'spec',
    bySpec.map((violation) => `doNot: ${broken(violation)}`),
  );
  folder.find('review');
  const verification = step === 'verify' ? undefined : folder.find('verification');
  // A verification of an earlier spec or plan is only out of date, so it is not validated.
  if (verification && verifiedAgainst === specAndPlanDigest(folder))
    refuseProblems('verification', verificationProblems(verification, spec));
}

/**
 * Turns a person's edits of the hand-offs into machine events, so that a run cannot end as `done`
 * on the strength of an outdated spec, plan or verification.
 */
export function editsIn(
  folder: RunFolder,
  { verifiedAgainst }: RunRecord,
  { step, progress }: Snapshot,
): Intervention[] {
  if (!isPast(step, 'plan')) return [];
  const edits: Intervention[] = [];
  const problems = problemsToFix(folder, progress);
  if (problems) edits.push({ type: 'problemsEdited', problems });
  const plan = progress.alreadyDone ? undefined : folder.read('plan');
  if (plan && unfinishedTasks(plan, progress).length > 0) edits.push({ type: 'taskAdded' });
  if (verifiedAgainst !== specAndPlanDigest(folder) || !folder.has('verification.json'))
    edits.push({ type: 'verificationOutdated' });
  return edits;
}

/** Whether a person has changed the spec or the plan of a run that is done or has failed. */
export function wasEditedSinceFinished({ folder, record }: StoredRun): boolean {
  const { finishedWith, status, machine } = record;
  if (finishedWith) return finishedWith !== specAndPlanDigest(folder);
  // Earlier releases kept no digest.
  const plan = status === 'done' && folder.find('plan');
  return plan ? unfinishedTasks(plan, machine.progress).length > 0 : false;
}

/** The problems for the pending fix task, read again from the verification and the review. */
function problemsToFix(folder: RunFolder, progress: Progress): Problems | undefined {
  const [review, verification] = [folder.find('review'), folder.find('verification')];
  const unmet = verification && unmetCriteria(verification, folder.read('spec'));
  if (isReviewed(progress)) return review && [...(unmet ?? []), ...blockersIn(review)];
  return progress.fix?.from === 'verify' ? unmet : undefined;
}
