import { redactorFor, type SecretSources } from '../../config/secrets.ts';
import { moveBranch } from '../../git/refs.ts';
import type { RunFolder } from '../../record/folder.ts';
import { withLock } from '../../record/lock.ts';
import type { FinishedTask } from '../../record/progress.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import { removeWorkspace } from '../../workspace/by-name.ts';
import type { Host } from '../host.ts';
import { intervene } from '../machine.ts';
import { reclaimBranch } from '../run/branch.ts';
import { rewindTo, rollBackEvent } from './rewind.ts';
import { type SavedWork, saveUnfinishedWork } from './unfinished-work.ts';

/** Takes the commits after a task off a run's branch, and leaves the run ready to resume. */
export async function rollBack(
  {
    repository,
    writeReports,
    ...sources
  }: Pick<Host, 'repository' | 'writeReports'> & SecretSources,
  folder: RunFolder,
  task: string,
): Promise<{
  record: RunRecord;
  dropped?: string;
  droppedTasks: FinishedTask[];
  saved?: SavedWork;
}> {
  return withLock(folder.dir, async () => {
    const stored = folder.read('run');
    const snapshot = intervene(stored.config, stored.machine, [
      rollBackEvent({ folder, record: stored }, task),
    ]);
    const tip = await reclaimBranch(repository, stored);
    const saved = await saveUnfinishedWork(
      repository,
      folder.withRedaction(redactorFor(sources, stored.config)),
      stored,
    );
    await removeWorkspace(repository, stored.id);

    const before = { ...stored, tip, reason: `Rolled back to ${task}.` };
    const { record: rewound, dropped } = await rewindTo(repository, folder, before, snapshot);
    const record = { ...rewound, tip: headOf(rewound), updatedAt: new Date().toISOString() };
    await moveBranch(repository, record.branch, record.tip, tip);
    writeReports({ folder, record });
    folder.write('run', record);
    const droppedTasks = stored.machine.progress.finished.slice(snapshot.progress.finished.length);
    return { record, dropped, droppedTasks, saved };
  });
}
