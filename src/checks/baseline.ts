import type { Config } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import type { Emit } from '../record/events.ts';
import type { Baseline, CheckResult } from '../record/evidence.ts';
import { paragraphs } from '../text/clip.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { watchForBuilds } from './builds.ts';
import { confinementOf } from './confinement.ts';
import { CheckMemory } from './memory.ts';
import { isUnnamed } from './outcome.ts';
import { CheckRunner } from './runner.ts';
import { askHint } from './starter-config.ts';
import { type CheckRun, resultOf } from './verdict.ts';

/** The shell's statuses for a command that is not executable, and one that is not found. */
export const CANNOT_START = [126, 127];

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
  const runner = new CheckRunner(workspace, {
    baseline: { get: () => undefined, renew: async () => false },
    finished: [],
    knownFailing: config.knownFailing,
    memory: new CheckMemory(),
    emit,
  });
  const confinement = confinementOf(workspace, config);
  const results: CheckResult[] = [];
  await workspace.prepareForCheck(base);
  const hasBuilt = await watchForBuilds(workspace);
  for (const command of config.checks) {
    const run = await runner.run(command, base);
    const problem = problemWith(run, config, workspace);
    if (problem) throw new UsageError(paragraphs(`${problem}\n${run.explanation}`, confinement));

    const builds = (await hasBuilt()) || undefined;
    results.push({ ...resultOf(run), verdict: verdictAtBase(run), builds });
  }

  const litter = await workspace.worktree.untracked({ ignored: false });
  workspace.preserved.addCheckOutputs(litter);
  const hasFailures = results.some(({ verdict }) => verdict === 'old' || verdict === 'unjudged');
  return { results, litter, confinement: hasFailures ? confinement : undefined };
}

/** What fails at the base is excused from then on. */
function verdictAtBase({ verdict, failures, blamed }: CheckRun): CheckResult['verdict'] {
  if (verdict !== 'failed') return verdict;
  if (failures.length > 0) return 'old';
  return blamed.some(isUnnamed) ? 'unjudged' : 'passed';
}

/** Why a run cannot start with this check, and what to do about it. */
function problemWith(
  { command, failures, blamed }: CheckRun,
  config: Config,
  { repository }: Workspace,
): string | undefined {
  const unnamed = blamed.filter(isUnnamed);
  const isDetected = config.detected.includes('checks');
  const ask = isDetected ? ` ${askHint(repository)}` : '';
  if (failures.length === 0 && unnamed.some(({ exitCode }) => CANNOT_START.includes(exitCode)))
    return `A check cannot start. Correct checks in the config, or have setup install what it needs.${ask}`;
  if (config.knownFailing.includes(command)) return undefined;
  if (unnamed.some(({ timedOut }) => timedOut))
    return 'A check times out. Raise limits.commandSeconds, or list it under knownFailing in the config.';
  // The rest can still be judged. Nobody chose a detected linter, so one is no reason to refuse.
  if (failures.length > 0 || unnamed.every(({ runsTests }) => isDetected && !runsTests))
    return undefined;
  return 'A check already fails, and names no tests by which a new failure could be told from this one. Fix it, or list it under knownFailing in the config.';
}
