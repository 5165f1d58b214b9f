import { CheckRunner, type CheckRunnerOptions } from '../checks/runner.ts';
import { changeBetween } from '../git/change.ts';
import { SetupFailed } from '../workspace/workspace.ts';
import { checks } from './checks.ts';
import { empty } from './empty.ts';
import { failsFirst } from './fails-first.ts';
import type { Candidate, Gate } from './gate.ts';
import { hooks } from './hooks.ts';
import { protectedGate } from './protected.ts';
import { residue } from './residue.ts';
import { scope } from './scope.ts';
import { secrets } from './secrets.ts';
import { testsKept } from './tests-kept/tests-kept.ts';

/** Cheapest first. */
const GATES: Gate[] = [
  empty,
  hooks,
  protectedGate,
  secrets,
  scope,
  residue,
  checks,
  testsKept,
  failsFirst,
];

export type Submission = Omit<Candidate, 'change' | 'runner' | 'proof'>;

export interface GateReport {
  candidate: Candidate;
  passed: string[];
  rejection?: { gate: string; reason: string };
}

/** Takes the worktree's files through every gate. After a rejection they are as the builder and the hooks left them. */
export async function runGates(
  submission: Submission,
  options: CheckRunnerOptions,
): Promise<GateReport> {
  const { workspace, parent } = submission;
  const change = await changeBetween(workspace.repository, parent, await workspace.snapshot());
  // Checks that ask git what changed see the whole change staged, whatever the builder staged or committed.
  workspace.renewGit(parent);
  const runner = new CheckRunner(workspace, options, { head: parent, tree: change.tree });
  const outcome: GateReport = { candidate: { ...submission, change, runner }, passed: [] };
  try {
    if (await workspace.needsSetup(change.tree)) await workspace.reset(parent, change.tree);
    for (const gate of GATES) {
      const verdict = await gate.judge(outcome.candidate);
      if (typeof verdict === 'string') {
        outcome.rejection = { gate: gate.name, reason: verdict };
        break;
      }
      Object.assign(outcome.candidate, verdict);
      outcome.passed.push(gate.name);
    }
    if (outcome.rejection) await runner.returnTo(outcome.candidate.change.tree);
  } catch (error) {
    if (!(error instanceof SetupFailed)) throw error;
    await workspace.restore(outcome.candidate.change.tree);
    outcome.rejection ??= {
      gate: checks.name,
      reason: `${error.message}\nKeep the manifests and their lock files in step.`,
    };
  }
  return outcome;
}
