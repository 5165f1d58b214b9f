import { rejectOnProblems } from '../../agent/submission.ts';
import type { Config } from '../../config/schema.ts';
import { protection } from '../../gates/protected.ts';
import { planProblems } from '../../record/consistency.ts';
import { type Plan, type PlannedTask, type Spec, SubmittedPlan } from '../../record/handoffs.ts';
import { unfinishedTasks } from '../../record/progress.ts';
import { globMatcher, samplePath } from '../../text/globs.ts';
import type { Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';
import { lightPlanner, planLightly } from './light-plan.ts';
import { beginRevision, reusedIds, withFinishedTasks } from './revision.ts';
import { specAndPlanDigest } from './verify/verify.ts';

const WIDE_SCOPE_FILES = 30;
const MAX_CRITERIA = 10;

export async function plan(run: Run): Promise<{ replacesFix: boolean }> {
  beginRevision(run, 'plan');
  const workspace = await run.workspaces.ensureMain();
  const spec = run.folder.read('spec');
  const files = await run.baseFiles();
  const isLarge = run.folder.read('investigation').size === 'large';
  const request = (model?: string) => {
    let askedToSplit = false;
    const judge = rejectOnProblems<Plan>((value) => {
      const toDo = unfinishedTasks(value, run.state.progress);
      const isOneLargeTask = isLarge && value.tasks.length === 1 && !run.state.progress.revision;
      const tooBig = askedToSplit
        ? []
        : toDo.flatMap((task) => whyTooBig(task, files, isOneLargeTask) ?? []);
      askedToSplit ||= tooBig.length > 0;
      return [
        ...reusedIds(run, value),
        ...planProblems(withFinishedTasks(run, value, spec), spec),
        ...impossibleTasks(toDo, spec, run.config),
        ...tooBig,
      ];
    });
    return {
      phase: 'plan',
      run,
      workspace,
      model,
      handoff: { name: 'plan', schema: SubmittedPlan, judge },
    } as const;
  };
  const light = lightPlanner(run);
  const accepted =
    (light && (await planLightly(request(light)))) || (await requireHandoff(request()));
  run.folder.write('plan', withFinishedTasks(run, accepted, spec));
  return { replacesFix: replacesFix(run) };
}

/**
 * Whether a revision has overtaken the fix task that asked for it: the work is now a planned task,
 * or what verify found may no longer be a fault. Verify and review run again in any case.
 */
function replacesFix({ folder, state: { progress, record } }: Run): boolean {
  const from = progress.fix?.from;
  if (from === 'verify') return record.verifiedAgainst !== specAndPlanDigest(folder);
  return (
    (from === 'review' || from === 'hint') &&
    unfinishedTasks(folder.read('plan'), progress).length > 0
  );
}

export function impossibleTasks(tasks: PlannedTask[], spec: Spec, config: Config): string[] {
  const protects = protection(config, spec);
  return tasks.flatMap(({ id, scope, check }) => {
    const reasons = scope.map((glob) => protects(samplePath(glob)));
    return [
      ...(reasons.every(Boolean)
        ? [`${id}: its whole scope may not be changed (${reasons[0]}). Plan another way, or ask.`]
        : []),
      ...(config.knownFailing.includes(check)
        ? [`${id}: \`${check}\` is known to fail, so it cannot decide a task.`]
        : []),
    ];
  });
}

/** The plan is sent back for this once. */
function whyTooBig(
  { id, scope, covers }: PlannedTask,
  files: string[],
  isOneLargeTask: boolean,
): string | undefined {
  const otherwise = 'if it really is one change, submit it again as it is.';
  const count = files.filter(globMatcher(scope)).length;
  if (count > WIDE_SCOPE_FILES)
    return `${id}: its scope matches ${count} files. Narrow it or split the task; ${otherwise}`;
  if (!isOneLargeTask && covers.length <= MAX_CRITERIA) return undefined;
  const size = isOneLargeTask ? 'all of a large ticket' : `${covers.length} criteria`;
  return `${id}: it covers ${size}, which is much for one commit. Split it into commits that can each be reviewed in one sitting; ${otherwise}`;
}
