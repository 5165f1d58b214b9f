import type { Phase } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import type { Repository } from '../../git/repository.ts';
import { forgetSolution } from '../../knowledge/experience.ts';
import type { Artifacts, RunFolder } from '../../record/folder.ts';
import { type Snapshot, START, Step } from '../../record/progress.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import { keepDropped } from '../run/branch.ts';

/** The step that writes each artifact. Going back to that step, or before it, outdates the artifact. */
const WRITTEN_BY: [keyof Artifacts, Step][] = [
  ['investigation', 'investigate'],
  ['spec', 'spec'],
  ['plan', 'plan'],
  ['checks', 'verify'],
  ['verification', 'verify'],
  ['review', 'review'],
  ['lessons', 'done'],
];

const rank = (step: Step): number => Step.options.indexOf(step);

/** The snapshot from which a phase runs again, with its attempts and fix rounds anew. From implement on, commits stay. */
export function snapshotFrom(
  { id, machine: { step, progress } }: RunRecord,
  phase: Phase,
): Snapshot {
  const hasBeenVerified = progress.fix
    ? progress.fix.from !== 'reviewTask'
    : step === 'done' || step === 'verify' || step === 'review';
  const reached = hasBeenVerified
    ? progress.verified
      ? 'review'
      : 'verify'
    : step === 'failed'
      ? 'implement'
      : step;
  if (rank(phase) > rank(reached))
    throw new UsageError(
      `Run ${id} has not reached ${phase} yet. --from goes back to a phase, never ahead.`,
    );
  if (rank(phase) < rank('implement')) return { step: phase, progress: START.progress };
  const { finished, fix, lastFailure } = progress;
  const kept = phase === 'implement' ? { fix, lastFailure } : { verified: phase === 'review' };
  return { step: phase, progress: { ...START.progress, finished, ...kept } };
}

/** The snapshot in which `task` is the last one finished. */
export function snapshotAfter({ id, machine: { progress } }: RunRecord, task: string): Snapshot {
  const at = progress.finished.findIndex((each) => each.id === task);
  if (at === -1) {
    const known = progress.finished.map((each) => each.id).join(', ');
    throw new UsageError(
      `Run ${id} has no finished task ${task}. ${known ? `Choose from: ${known}.` : 'It has finished none.'}`,
    );
  }
  return {
    step: 'implement',
    progress: { ...START.progress, finished: progress.finished.slice(0, at + 1) },
  };
}

/** Puts a run back to an earlier snapshot, losing nothing: commits stay under a ref, and artifacts in `earlier/`. */
export async function rewindTo(
  repository: Repository,
  folder: RunFolder,
  record: RunRecord,
  machine: Snapshot,
) {
  const rewound: RunRecord = { ...record, machine, status: 'waiting', question: undefined };
  const dropped =
    headOf(rewound) === headOf(record) ? undefined : await keepDropped(repository, record);
  folder.write('run', rewound);
  forgetSolution(repository.root, record.id);
  for (const [name, step] of WRITTEN_BY) if (rank(step) >= rank(machine.step)) folder.archive(name);
  return { record: rewound, dropped };
}
