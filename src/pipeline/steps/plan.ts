import { rejectOnProblems } from '../../agent/submission.ts';
import type { Config } from '../../config/schema.ts';
import { protection } from '../../gates/protected.ts';
import { planProblems } from '../../record/consistency.ts';
import { Plan, type PlannedTask, type Spec } from '../../record/handoffs.ts';
import { globMatcher, normalizePath } from '../../text/globs.ts';
import type { Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';

const WIDE_SCOPE_FILES = 30;

export async function plan(run: Run): Promise<void> {
  const workspace = await run.workspaces.ensureMain();
  const spec = run.folder.read('spec');
  const files = await run.baseFiles();
  let askedToSplit = false;

  const judge = rejectOnProblems<Plan>((value) => {
    const wide = askedToSplit ? [] : value.tasks.flatMap((task) => tooWide(task, files));
    askedToSplit ||= wide.length > 0;
    return [
      ...planProblems(value, spec),
      ...impossibleTasks(value.tasks, spec, run.config),
      ...wide,
    ];
  });
  const handoff = { name: 'plan', schema: Plan, judge };
  const accepted = await requireHandoff({ phase: 'plan', run, workspace, handoff });
  run.folder.write('plan', accepted);
}

export function impossibleTasks(tasks: PlannedTask[], spec: Spec, config: Config): string[] {
  const protects = protection(config, spec);
  return tasks.flatMap(({ id, scope, check }) => {
    // To tell whether a glob lies in a protected path, test a sample path that it matches.
    const reasons = scope.map((glob) =>
      protects(normalizePath(glob).replaceAll('**', '_/_').replaceAll('*', '_')),
    );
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

function tooWide({ id, scope }: PlannedTask, files: string[]): string[] {
  const count = files.filter(globMatcher(scope)).length;
  if (count <= WIDE_SCOPE_FILES) return [];
  return [
    `${id}: its scope matches ${count} files. Narrow it or split the task; if it really is one change, submit it again as it is.`,
  ];
}
