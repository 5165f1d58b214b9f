import { breachesIn } from '../../gates/protected.ts';
import { changeBetween } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { planProblems, specProblems, verificationProblems } from '../../record/consistency.ts';
import type { RunFolder } from '../../record/folder.ts';
import { commitsOf, isPast, type Snapshot } from '../../record/progress.ts';
import type { RunRecord } from '../../record/run-record.ts';
import { invalidFile } from '../../text/validate.ts';
import { impossibleTasks } from '../steps/plan.ts';
import { blockersIn } from '../steps/review.ts';
import { unknownSymbols } from '../steps/spec.ts';
import { specAndPlanDigest, unmetCriteria } from '../steps/verify.ts';

/** Holds hand-offs that a person may have edited to the rules that a model's are held to. */
export async function checkHandoffs(
  repository: Repository,
  folder: RunFolder,
  { base, config, verifiedAgainst }: RunRecord,
  { step, progress }: Snapshot,
): Promise<void> {
  const demand = (name: string, problems: string[]) => {
    if (problems.length > 0) throw invalidFile(folder.path(`${name}.json`), problems);
  };
  folder.read('ticket');
  if (isPast(step, 'investigate')) folder.read('investigation');
  if (!isPast(step, 'spec')) return;
  const spec = folder.read('spec');
  demand('spec', [...specProblems(spec), ...(await unknownSymbols(repository, base, spec))]);
  if (!isPast(step, 'plan')) return;
  const plan = folder.read('plan');
  const left = plan.tasks.filter((task) => !progress.finished.some(({ id }) => id === task.id));
  demand('plan', [...planProblems(plan, spec), ...impossibleTasks(left, spec, config)]);
  // The gates saw each commit under the spec of its day, which may have been tightened since.
  const change = await changeBetween(repository, base, commitsOf(progress).at(-1) ?? base);
  const breaches = await breachesIn({ config, spec, change });
  demand(
    'spec',
    breaches.map(
      (breach) =>
        `doNot: the branch already changes ${breach}. Drop the rule, or resume with --from plan.`,
    ),
  );
  folder.find('review');
  const verification = step === 'verify' ? undefined : folder.find('verification');
  // One that was made for another spec is not wrong, only out of date.
  if (verification && verifiedAgainst === specAndPlanDigest(folder))
    demand('verification', verificationProblems(verification, spec));
}

/** Where a run has to go on from, so that `done` answers to the hand-offs as they read now. */
export function followEdits(folder: RunFolder, record: RunRecord, snapshot: Snapshot): Snapshot {
  if (!isPast(snapshot.step, 'plan') || snapshot.step === 'failed') return snapshot;
  const { step, progress } = withEditedProblems(folder, snapshot);
  if (!isPast(step, 'reviewTask')) return { step, progress };
  const unverified = { ...progress, verified: false };
  const isBuilt = folder
    .read('plan')
    .tasks.every((task) => progress.finished.some(({ id }) => id === task.id));
  if (!isBuilt) return { step: 'implement', progress: unverified };
  const isCurrent =
    record.verifiedAgainst === specAndPlanDigest(folder) && folder.has('verification.json');
  return isCurrent ? { step, progress } : { step: 'verify', progress: unverified };
}

/** A fix task that is yet to be done fixes what the review or the verification says now. */
function withEditedProblems(folder: RunFolder, snapshot: Snapshot): Snapshot {
  const { progress } = snapshot;
  const from = progress.fix?.from;
  const [review, verification] = [folder.find('review'), folder.find('verification')];
  const unmet = verification && unmetCriteria(verification, folder.read('spec'));
  const problems =
    from === 'review'
      ? review && [...(unmet ?? []), ...blockersIn(review)]
      : from === 'verify'
        ? unmet
        : undefined;
  if (!from || !problems) return snapshot;
  if (problems.length > 0)
    return { ...snapshot, progress: { ...progress, fix: { from, problems } } };
  return {
    step: from === 'review' ? 'done' : 'review',
    progress: { ...progress, fix: undefined, verified: true },
  };
}
