import { secretsIn } from '../../config/providers.ts';
import { moveBranch } from '../../git/repository.ts';
import type { RunFolder } from '../../record/folder.ts';
import { lock } from '../../record/lock.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import { redactor } from '../../text/redact.ts';
import { Workspace } from '../../workspace/workspace.ts';
import type { Host } from '../host.ts';
import { reclaimBranch } from '../run/branch.ts';
import { saveUnfinishedWork } from './resume.ts';
import { rewindTo, snapshotAfter } from './rewind.ts';

/** Takes the commits after a task off a run's branch, and leaves the run waiting to go on from there. */
export async function rollBack(
  { repository, env, writeReports }: Pick<Host, 'repository' | 'env' | 'writeReports'>,
  folder: RunFolder,
  task: string,
): Promise<{ record: RunRecord; dropped?: string }> {
  const release = lock(folder.dir);
  try {
    const stored = folder.read('run');
    const snapshot = snapshotAfter(stored, task);
    const tip = await reclaimBranch(repository, stored);
    await saveUnfinishedWork(
      repository,
      folder.withRedaction(redactor(secretsIn(env, stored.config))),
      stored,
    );
    await Workspace.remove(repository, stored.id);

    const before = { ...stored, tip, reason: `Rolled back to ${task}.` };
    const { record: rewound, dropped } = await rewindTo(repository, folder, before, snapshot);
    const record = { ...rewound, tip: headOf(rewound), updatedAt: new Date().toISOString() };
    await moveBranch(repository, record.branch, record.tip, tip);
    await writeReports(folder, record);
    folder.write('run', record);
    return { record, dropped };
  } finally {
    release();
  }
}
