import { CheckRunner } from '../../checks/runner.ts';
import { verificationProblems } from '../../record/consistency.ts';
import type { RunFolder } from '../../record/folder.ts';
import { type Spec, Verification } from '../../record/handoffs.ts';
import type { Progress } from '../../record/progress.ts';
import { digest } from '../../text/digest.ts';
import { SetupFailed, type Workspace } from '../../workspace/workspace.ts';
import type { Problems } from '../machine.ts';
import type { Run } from '../run/run.ts';
import { rejectOnProblems, requireHandoff } from '../run-phase.ts';

export const freshCheckoutName = (runId: string): string => `${runId}.verify`;

/** Changes whenever the spec or the plan does, and so outdates a verification. */
export const specAndPlanDigest = (folder: RunFolder): string =>
  digest(folder.read('spec'), folder.read('plan'));

/** Judges the branch in a fresh checkout, where nothing that the builder left untracked can hold it up. */
export async function verify(run: Run, progress: Progress): Promise<Problems> {
  const { folder } = run;
  const spec = folder.read('spec');
  folder.archive('checks');
  folder.archive('verification');
  run.amend({ verifiedAgainst: specAndPlanDigest(folder) });

  const checked = await run.inTurn(() => checkFreshly(run, spec));
  if (Array.isArray(checked)) return reportProblems(run, checked);

  const judge = rejectOnProblems<Verification>((value) => verificationProblems(value, spec));
  const handoff = { name: 'verification', schema: Verification, judge };
  // A check may have rewritten files, while what it built is there for the verifier to use.
  const place = { workspace: checked, beforeTools: () => checked.worktree.checkOut(run.head) };
  const verification = await requireHandoff({ phase: 'verify', run, progress, ...place, handoff });
  folder.write('verification', verification);
  return reportProblems(run, unmetCriteria(verification, spec));
}

/** A fresh checkout in which every check passes, or else what fails. */
async function checkFreshly(run: Run, spec: Spec): Promise<Workspace | Problems> {
  try {
    const workspace = await run.createWorkspace(freshCheckoutName(run.record.id));
    const failures = await failingChecks(run, workspace, spec);
    return failures.length > 0 ? failures : workspace;
  } catch (error) {
    if (error instanceof SetupFailed)
      return [`In a fresh checkout of the branch: ${error.message}`];
    throw error;
  }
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
  const runner = new CheckRunner(workspace, run.checking(), { head: run.head });
  const problems = new Map<string, string>();
  for (const { check, purpose } of purposes) {
    const failure = check && (await runner.firstFailure([check]));
    if (failure && !problems.has(check))
      problems.set(
        check,
        `${purpose} fails in a fresh checkout of the branch. ${failure.explanation}`,
      );
  }
  run.folder.write('checks', runner.results);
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
