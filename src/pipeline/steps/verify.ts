import { rejectOnProblems } from '../../agent/submission.ts';
import { CheckRunner } from '../../checks/runner.ts';
import { verificationProblems } from '../../record/consistency.ts';
import type { RunFolder } from '../../record/folder.ts';
import { type Spec, Verification } from '../../record/handoffs.ts';
import { digest } from '../../text/digest.ts';
import { SetupFailed } from '../../workspace/setup/setup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import type { Problems } from '../progress-updates.ts';
import { checkOptions, type Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';

/** Changes whenever the spec or the plan does, and so outdates a verification. */
export const specAndPlanDigest = (folder: RunFolder): string =>
  digest(folder.read('spec'), folder.read('plan'));

/**
 * Judges the branch in a fresh checkout, where no untracked or ignored file that the builder left
 * can make the checks pass.
 */
export async function verify(run: Run): Promise<Problems> {
  const { folder } = run;
  const spec = folder.read('spec');
  folder.archive('checks');
  folder.archive('verification');
  run.state.amend({ verifiedAgainst: specAndPlanDigest(folder) });

  const checked = await run.inCheckQueue(() => checkFreshCheckout(run, spec));
  if ('problems' in checked) return reportProblems(run, checked.problems);
  const { workspace } = checked;

  const judge = rejectOnProblems<Verification>((value) => verificationProblems(value, spec));
  const handoff = { name: 'verification', schema: Verification, judge };
  const verification = await requireHandoff({ phase: 'verify', run, workspace, handoff });
  folder.write('verification', verification);
  return reportProblems(run, unmetCriteria(verification, spec));
}

async function checkFreshCheckout(
  run: Run,
  spec: Spec,
): Promise<{ workspace: Workspace } | { problems: Problems }> {
  const workspace = await run.workspaces
    .fresh()
    .catch((error: unknown) => (error instanceof SetupFailed ? error : Promise.reject(error)));
  if (workspace instanceof SetupFailed)
    return { problems: [`In a fresh checkout of the branch: ${workspace.message}`] };
  const problems = await failingChecks(run, workspace, spec);
  if (problems.length > 0) return { problems };
  // Undo the checks' edits to tracked files. Their build output stays, for the verifier to use.
  await workspace.prepareForCheck(run.state.head);
  return { workspace };
}

async function failingChecks(run: Run, workspace: Workspace, spec: Spec): Promise<Problems> {
  const purposes = [
    ...run.config.checks.map((check) => ({ check, purpose: "One of the repository's checks" })),
    ...run.folder
      .read('plan')
      .tasks.map(({ id, check }) => ({ check, purpose: `The check of task ${id}` })),
    ...spec.do.map(({ id, check }) => ({ check, purpose: `The check of criterion ${id}` })),
    ...spec.doNot.map(({ text, check }) => ({ check, purpose: `The check of a DO NOT (${text})` })),
  ];
  const runner = new CheckRunner(workspace, checkOptions(run, run.checkResults.verify));
  const problems = new Map<string, string>();
  for (const { check, purpose } of purposes) {
    const failure = check && (await runner.firstFailure([check], run.state.head));
    if (failure && !problems.has(check))
      problems.set(
        check,
        `${purpose} fails in a fresh checkout of the branch. ${failure.explanation}`,
      );
  }
  run.folder.write('checks', runner.results);
  // A fix task may change nothing, and the same commit then gets another try.
  if (problems.size > 0) run.checkResults.verify.clear();
  return [...problems.values()];
}

export const unmetCriteria = ({ criteria }: Verification, spec: Spec): Problems =>
  criteria
    .filter(({ met }) => !met)
    .map(
      ({ id, evidence }) =>
        `Criterion ${id} is not met: ${spec.do.find((each) => each.id === id)?.text}\nEvidence: ${evidence}`,
    );

export function reportProblems(run: Run, problems: Problems): Problems {
  if (problems.length > 0) run.emit({ type: 'problems', problems });
  return problems;
}
