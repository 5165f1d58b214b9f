import { rejectOnProblems } from '../../../agent/submission.ts';
import { verificationProblems } from '../../../record/consistency.ts';
import type { RunFolder } from '../../../record/folder.ts';
import { type Spec, Verification } from '../../../record/handoffs.ts';
import { bullets } from '../../../text/clip.ts';
import { digest } from '../../../text/digest.ts';
import { relativeTo } from '../../../workspace/commands.ts';
import { SetupFailed } from '../../../workspace/setup/setup.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import type { Problems, Verdict } from '../../progress-updates.ts';
import { earlierRound, lastRound, recordRound } from '../../run/rounds.ts';
import type { Run } from '../../run/run.ts';
import { requireHandoff } from '../../run-phase.ts';
import { failingBaseTests } from './base-tests.ts';
import { runFinalChecks } from './final-checks.ts';
import { compareScripts, runAgain, verdictsMayStand, worthKeeping } from './scripts.ts';

/** Changes whenever the spec or the plan does, and so outdates a verification. */
export const specAndPlanDigest = (folder: RunFolder): string =>
  digest(folder.read('spec'), folder.find('plan'));

/**
 * Judges the branch in a fresh checkout, where no untracked or ignored file that the builder left
 * can make the checks pass.
 */
export async function verify(run: Run): Promise<Verdict> {
  const { folder } = run;
  const spec = folder.read('spec');
  folder.archive('checks');
  folder.archive('verification');
  run.state.amend({ verifiedAgainst: specAndPlanDigest(folder) });

  const checked = await run.inCheckQueue(() => checkFreshCheckout(run, spec));
  if ('problems' in checked) return { ...checked, problems: reportProblems(run, checked.problems) };
  const { workspace } = checked;
  const verification = await askVerifier(run, workspace, spec);
  folder.write('verification', verification);
  return {
    problems: reportProblems(run, unmetCriteria(verification, spec)),
    // A large change tends to have blockers too. If review waited, no round might be left for them.
    needsEarlyReview: folder.find('investigation')?.size === 'large',
  };
}

async function askVerifier(run: Run, workspace: Workspace, spec: Spec): Promise<Verification> {
  const earlier = earlierRound(run, 'verification');
  // A revised spec voids the earlier verdicts, but the commands behind them still show something.
  const before = lastRound(run, 'verification')?.scripts ?? [];
  const scripts = await runAgain(run, workspace, before);
  const standing = verdictsMayStand(before, scripts) ? earlier?.verification?.criteria : undefined;
  const completed = (value: Verification): Verification => {
    const left = standing?.filter(
      ({ id, met }) => met && !value.criteria.some((each) => each.id === id),
    );
    return { ...value, criteria: [...value.criteria, ...(left ?? [])] };
  };
  const judge = rejectOnProblems<Verification>((value) =>
    verificationProblems(completed(value), spec),
  );
  const verification = completed(
    await requireHandoff({
      phase: 'verify',
      run,
      workspace,
      earlier,
      scripts: compareScripts(before, scripts, standing !== undefined),
      onCommand: (script) =>
        scripts.push({ ...script, command: relativeTo(workspace.dir, script.command) }),
      handoff: { name: 'verification', schema: Verification, judge },
    }),
  );
  recordRound(run, { verification, scripts: worthKeeping(scripts) });
  return verification;
}

/** The reason of a run whose criteria all held at the base, with the evidence for each. */
export function whyNothingChanges({ folder }: Run): string {
  const { criteria } = folder.read('verification');
  const lines = folder
    .read('spec')
    .do.map(
      ({ id, text }) =>
        `${id}: ${text} Tried: ${criteria.find((each) => each.id === id)?.evidence}`,
    );
  return `Nothing to change: the code already does what the ticket asks. ${folder.read('investigation').summary}\n${bullets(lines, 100)}`;
}

async function checkFreshCheckout(
  run: Run,
  spec: Spec,
): Promise<{ workspace: Workspace } | Verdict> {
  const workspace = await run.workspaces
    .fresh()
    .catch((error: unknown) => (error instanceof SetupFailed ? error : Promise.reject(error)));
  if (workspace instanceof SetupFailed)
    return { problems: [`In a fresh checkout of the branch: ${workspace.message}`] };
  const verdict = await runFinalChecks(run, workspace, spec);
  if (verdict.problems.length > 0) return verdict;
  const problems = await failingBaseTests(run, workspace);
  if (problems.length > 0) return { problems };
  // Undo the checks' edits to tracked files. Their build output stays, for the verifier to use.
  await workspace.prepareForCheck(run.state.head);
  return { workspace };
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
