// Runs a check once on code that was broken on purpose, and tells whether its tests noticed.
import type { CommandResult } from '../../process/shell.ts';
import type { CheckResult, FailedTest } from '../../record/evidence.ts';
import { relativeTo } from '../../workspace/commands.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { partsOf } from '../outcome.ts';
import { missesOnlyCoverage, readDiagnostics, readFailures } from '../parsers/index.ts';
import type { Part } from '../parts/part.ts';
import { failedToCompile } from './signs.ts';

const MAX_OUTPUT_BYTES = 8_000_000;

/** `unclear`: a compiler or a linter objected, so the tests had no say. */
export type TrialResult = 'noticed' | 'unnoticed' | 'unclear';

/**
 * Runs the check in the worktree as it is. `usual` is its result on the unbroken code. A hang counts
 * as noticed.
 */
export async function runTrial(
  workspace: Workspace,
  usual: CheckResult,
  timeoutMs: number,
): Promise<TrialResult> {
  const parts = await partsOf(workspace, usual.command);
  // A linter's objection or an old failure must not keep the tests from running.
  const isSplit = usual.verdict === 'old' || (parts.some(isLinter) && !parts.every(isLinter));
  const steps: Step[] = isSplit ? parts : [{ command: usual.command, label: usual.command }];
  const shell = workspace.commands.openShell();
  let isUncompiled = false;
  try {
    for (const step of steps) {
      const command = (usual.inParts && step.thorough) || step.command;
      const limits = { timeoutMs, maxBytes: MAX_OUTPUT_BYTES };
      const result = await shell.run(`(${command}\n)`, limits);
      const output = relativeTo(workspace.dir, result.output);
      if (result.timedOut) return 'noticed';
      if (!failsAnew(step, { ...result, output }, usual)) continue;
      isUncompiled ||= failedToCompile(output);
      if (isLinter(step)) continue;
      return isUncompiled || readDiagnostics(output).length > 0 ? 'unclear' : 'noticed';
    }
    return 'unnoticed';
  } finally {
    await shell.close();
  }
}

type Step = Pick<Part, 'command' | 'label'> & Partial<Part>;

const isLinter = ({ runsTests, onFailure }: Step): boolean =>
  !runsTests && onFailure === 'continues';

function failsAnew(step: Step, { exitCode, output }: CommandResult, usual: CheckResult): boolean {
  if ((exitCode === 0 && !step.failsIf?.test(output)) || missesOnlyCoverage(output)) return false;
  const titleOf = ({ name }: FailedTest) => name.split(' > ').at(-1);
  const old = new Set(usual.verdict === 'old' ? usual.failures.map(titleOf) : []);
  const failures = readFailures(output);
  return failures.length > 0
    ? failures.some((test) => !old.has(titleOf(test)))
    : !usual.gaps?.some(({ part }) => part === step.label);
}
