import type { Phase } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import type { Repository } from '../../git/repository.ts';
import { forgetSolution } from '../../knowledge/experience.ts';
import type { Artifacts, RunFolder } from '../../record/folder.ts';
import { isPast, type Snapshot, type Step } from '../../record/progress.ts';
import { blockersIn, taskReviews } from '../../record/reviews.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import type { Intervention } from '../machine.ts';
import { saveDroppedCommits } from '../run/branch.ts';

/** The step that writes each artifact. Rewinding to or before that step archives the artifact. */
const WRITTEN_BY: [keyof Artifacts, Step][] = [
  ['investigation', 'investigate'],
  ['spec', 'spec'],
  ['first-spec', 'spec'],
  ['model-written', 'spec'],
  ['plan', 'plan'],
  ['first-plan', 'plan'],
  ['checks', 'verify'],
  ['verification', 'verify'],
  ['rounds', 'verify'],
  ['review', 'review'],
  ['lessons', 'done'],
];

/** The machine's event for `--from`. Refuses a phase that the run has not reached. */
export function redoEvent({ id, machine }: RunRecord, phase: Phase): Intervention {
  if (machine.progress.alreadyDone && (phase === 'implement' || phase === 'review'))
    throw new UsageError(
      `Run ${id} found nothing to change, so it has no ${phase} phase. To have the work done anyway, resume it with --from plan.`,
    );
  if (!isPast(phase, furthestStep(machine))) return { type: `redo.${phase}` };
  const missing = phase === 'review' ? 'passed verify' : `reached ${phase}`;
  throw new UsageError(`Run ${id} has not ${missing} yet, and --from cannot skip forward.`);
}

function furthestStep({ step, progress: { fix, verified, revision } }: Snapshot): Step {
  const hasReachedVerify = fix
    ? fix.from !== 'reviewTask'
    : ['verify', 'review', 'done'].includes(step);
  if (hasReachedVerify) return verified ? 'review' : 'verify';
  return step === 'failed' || revision ? 'implement' : step;
}

/**
 * The machine's event for `rollback --to`, which keeps the fixes that the task's own review asked
 * for. Refuses a task that is not finished.
 */
export function rollBackEvent({ folder, record }: StoredRun, task: string): Intervention {
  const { id, machine } = record;
  const finished = machine.progress.finished.map((each) => each.id);
  if (finished.includes(task)) {
    const ownBlockers = taskReviews(folder, task).flatMap(blockersIn);
    const firstDropped = machine.progress.finished.findIndex(
      ({ problems }, at) =>
        at > finished.indexOf(task) && !problems?.every((each) => ownBlockers.includes(each)),
    );
    return { type: 'rollBack', tasksKept: firstDropped < 0 ? finished.length : firstDropped };
  }
  const choices =
    finished.length > 0 ? `Choose from: ${finished.join(', ')}.` : 'It has finished none.';
  throw new UsageError(`Run ${id} has no finished task ${task}. ${choices}`);
}

/**
 * Puts a run back to an earlier snapshot. Nothing is lost: dropped commits are kept under a ref,
 * and outdated artifacts in `earlier/`.
 */
export async function rewindTo(
  repository: Repository,
  folder: RunFolder,
  record: RunRecord,
  machine: Snapshot,
) {
  const rewound: RunRecord = {
    ...record,
    machine,
    status: 'waiting',
    question: undefined,
    pausedAfter: undefined,
  };
  const dropped =
    headOf(rewound) === headOf(record) ? undefined : await saveDroppedCommits(repository, record);
  folder.write('run', rewound);
  forgetSolution(repository.root, record.id);
  // A fix that is still to be made continues the earlier rounds, with their scripts and notes.
  const keepsRounds = machine.progress.fix && !dropped;
  for (const [name, step] of WRITTEN_BY) {
    if (name === 'rounds' && keepsRounds) continue;
    if (!isPast(machine.step, step)) folder.archive(name);
  }
  return { record: rewound, dropped };
}
