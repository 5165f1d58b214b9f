import { CheckRunner, type CheckRunnerOptions } from '../checks/runner.ts';
import { changeBetween } from '../git/change.ts';
import { SetupFailed } from '../workspace/setup.ts';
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

/**
 * `hooks` may rewrite the change, so every gate that judges its content comes after it. The gates
 * that run the test suite are the slowest, and come last.
 */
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

export type GateInput = Omit<Candidate, 'change' | 'runner' | 'proof'>;

export interface GateReport {
  candidate: Candidate;
  passed: string[];
  rejection?: { gate: string; reason: string };
}

/**
 * Takes the worktree's files through every gate. After a rejection the files are as the builder
 * and the hooks left them.
 */
export async function runGates(input: GateInput, options: CheckRunnerOptions): Promise<GateReport> {
  const { workspace, parent } = input;
  const change = await changeBetween(workspace.repository, parent, await workspace.stage());
  // A check that runs git must see the whole change as staged, even if the builder committed it.
  workspace.renewGit();
  const runner = new CheckRunner(workspace, options);
  const report: GateReport = { candidate: { ...input, change, runner }, passed: [] };
  try {
    if (await workspace.setup.isNeeded(change.tree)) await workspace.reset(parent, change.tree);
    await judgeInOrder(report);
    if (report.rejection && runner.results.length > 0) {
      // The last check may have run on another tree, and any check may have left files behind.
      await workspace.prepareForCheck(report.candidate.change.tree);
      await workspace.restoreSources(report.candidate.change.tree);
    }
  } catch (error) {
    if (!(error instanceof SetupFailed)) throw error;
    await workspace.restoreSources(report.candidate.change.tree);
    report.rejection ??= {
      gate: checks.name,
      reason: `${error.message}\nKeep the manifests and their lock files in step.`,
    };
  }
  return report;
}

/** Fills in the report, up to the first gate that rejects. */
async function judgeInOrder(report: GateReport): Promise<void> {
  for (const gate of GATES) {
    const result = await gate.judge(report.candidate);
    if (result.kind === 'reject') {
      report.rejection = { gate: gate.name, reason: result.reason };
      return;
    }
    report.candidate = { ...report.candidate, ...result.amendments };
    report.passed.push(gate.name);
  }
}
