import { CheckRunner, type CheckRunnerOptions } from '../checks/runner.ts';
import { changeBetween } from '../git/change.ts';
import { SetupFailed } from '../workspace/setup/setup.ts';
import { checks } from './checks.ts';
import { empty } from './empty.ts';
import { failsFirst } from './fails-first/fails-first.ts';
import { type Candidate, type Gate, type Judge, pass } from './gate.ts';
import { hooks } from './hooks.ts';
import { protectedGate } from './protected.ts';
import { residue } from './residue.ts';
import { scope } from './scope.ts';
import { secrets } from './secrets.ts';
import { testsKept } from './tests-kept/tests-kept.ts';

/** `hooks` may rewrite the change, so every other gate that runs a command comes after it. */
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
    await judgeAll(report);
    if (report.rejection && runner.results.length > 0) {
      // The last check may have run on another tree, and any check may have left files behind.
      await workspace.prepareForCheck(report.candidate.change.tree);
      await workspace.restoreSources(report.candidate.change.tree);
    }
  } catch (error) {
    if (!(error instanceof SetupFailed)) throw error;
    // The builder goes on with the dependencies that it had.
    await workspace.reset(parent);
    await workspace.restoreSources(report.candidate.change.tree);
    report.rejection ??= {
      gate: checks.name,
      reason: `${error.message}\nKeep the manifests and their lock files in step.`,
    };
  }
  return report;
}

/** Fills in the report, up to the first rejection. Those that need no command come first. */
async function judgeAll(report: GateReport): Promise<void> {
  if (!(await inspectAll(report))) return;
  const { workspace, parent, change } = report.candidate;
  // Hooks run on the builder's own files, but need the dependencies that it has added.
  if (await workspace.setup.lacksDependenciesOf(change.tree))
    await workspace.reset(parent, change.tree);

  for (const gate of GATES) {
    const inspected = report.candidate;
    if (!(await apply(report, gate.name, gate.run))) return;
    // A hook may have rewritten the files or the message.
    const { change, message } = report.candidate;
    const isRewritten = change.tree !== inspected.change.tree || message !== inspected.message;
    if (isRewritten && !(await inspectAll(report))) return;
    report.passed.push(gate.name);
  }
}

async function inspectAll(report: GateReport): Promise<boolean> {
  for (const { name, inspect } of GATES) if (!(await apply(report, name, inspect))) return false;
  return true;
}

/** Records a judge's result in the report, and says whether the change passed. */
async function apply(report: GateReport, gate: string, judge?: Judge): Promise<boolean> {
  const result = (await judge?.(report.candidate)) ?? pass();
  if (result.kind === 'reject') report.rejection = { gate, reason: result.reason };
  else report.candidate = { ...report.candidate, ...result.amendments };
  return result.kind === 'pass';
}
