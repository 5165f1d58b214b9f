import type { Config } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import type { Emit } from '../record/events.ts';
import type { Baseline } from '../record/evidence.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { type CheckRun, CheckRunner } from './runner.ts';

/** The shell's statuses for a command that is not executable, and one that is not found. */
const CANNOT_START = [126, 127];

/**
 * Runs the checks at the base commit. Throws if a check cannot start, or if it fails without naming
 * tests, because a new failure of that check would look the same as the old one.
 */
export async function takeBaseline(
  workspace: Workspace,
  base: string,
  config: Config,
  emit: Emit,
): Promise<Baseline> {
  const runner = new CheckRunner(workspace, { old: [], knownFailing: config.knownFailing, emit });
  for (const command of config.checks) rejectUnusableCheck(await runner.run(command, base), config);
  const outputs = (await workspace.worktree.untracked({ ignored: false })).filter(
    (file) => !workspace.preserved.has(file),
  );
  await workspace.preserved.addUntracked();
  const results = runner.results.map((result) =>
    result.verdict === 'failed' ? { ...result, verdict: 'old' as const } : result,
  );
  return { results, litter: outputs };
}

function rejectUnusableCheck(
  { command, verdict, exitCode, timedOut, failures, explanation }: CheckRun,
  config: Config,
): void {
  if (CANNOT_START.includes(exitCode)) {
    throw new UsageError(
      `A check cannot start. Correct checks in the config, or have setup install what it needs.\n${explanation}`,
    );
  }
  if (verdict !== 'failed' || failures.length > 0 || config.knownFailing.includes(command)) return;
  const fix = timedOut ? 'Raise limits.commandSeconds' : 'Fix it';
  throw new UsageError(
    `A check already fails, and names no tests by which a new failure could be told from this one. ${fix}, or list it under knownFailing in the config.\n${explanation}`,
  );
}
