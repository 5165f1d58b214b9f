import { refreshConfig } from '../../config/load.ts';
import { checkModels } from '../../config/roles.ts';
import type { Phase } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import { patchOf } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { Worktree } from '../../git/worktree.ts';
import type { RunFolder } from '../../record/folder.ts';
import { lock } from '../../record/lock.ts';
import { headOf, isFinished, type RunRecord } from '../../record/run-record.ts';
import { isCopied } from '../../workspace/copy.ts';
import { workspacePaths } from '../../workspace/paths.ts';
import { executeRun, type RunResult } from '../execute.ts';
import type { Host } from '../host.ts';
import { reclaimBranch } from '../run/branch.ts';
import { Run } from '../run/run.ts';
import { checkHandoffs, followEdits } from './hand-edits.ts';
import { rewindTo, snapshotFrom } from './rewind.ts';

export interface ResumeOptions {
  answer?: string;
  budget?: number;
  from?: Phase;
  until?: Phase;
  pr?: boolean;
}

/** Goes on with a stored run. Throws a `UsageError`, having changed nothing, if it cannot. */
export async function resumeRun(
  host: Host,
  folder: RunFolder,
  options: ResumeOptions,
): Promise<RunResult> {
  const release = lock(folder.dir);
  try {
    const stored = folder.read('run');
    const { answer, from } = options;
    if (answer !== undefined && !stored.question)
      throw new UsageError(`Run ${stored.id} has asked no question. Resume it without --answer.`);
    const isStuck = isFinished(stored) || (stored.question !== undefined && answer === undefined);
    if (isStuck && !from) return { record: stored, dir: folder.dir };

    const wanted = from ? snapshotFrom(stored, from) : stored.machine;
    await checkHandoffs(host.repository, folder, stored, wanted);
    const snapshot = followEdits(folder, stored, wanted);
    const record = withOptions(host, stored, options);
    const { sandbox, warning } = await host.sandbox(record.config.sandbox);
    record.tip = await reclaimBranch(host.repository, stored);

    const run = new Run(host, folder.dir, record, sandbox);
    if (warning) run.emit({ type: 'warning', message: warning });
    const patch = await saveUnfinishedWork(host.repository, run.folder, stored);
    if (patch)
      run.emit({
        type: 'notice',
        message: `What was uncommitted in the worktree is kept in ${patch}.`,
      });
    if (from) {
      const { record: rewound, dropped } = await rewindTo(
        host.repository,
        run.folder,
        run.record,
        snapshot,
      );
      run.save(rewound);
      if (dropped)
        run.emit({
          type: 'notice',
          message: `The commits that leave the branch are kept at ${dropped}.`,
        });
    } else run.save({ machine: snapshot });
    return await executeRun(run, { resumed: true });
  } finally {
    release();
  }
}

function withOptions(
  { repository, env }: Host,
  stored: RunRecord,
  { answer, budget, from, until, pr }: ResumeOptions,
): RunRecord {
  const flags = {
    ...stored.flags,
    budget: budget ?? stored.flags.budget,
    pr: pr ?? stored.flags.pr,
    ...(from && { fresh: true }),
  };
  const config = refreshConfig(stored.config, repository.root, flags);
  if (!stored.replay) checkModels(config, env);
  const answered =
    stored.question && answer !== undefined ? [{ question: stored.question, answer }] : [];
  return {
    ...stored,
    flags,
    config,
    until: until ?? stored.until,
    answers: [...stored.answers, ...answered],
  };
}

/** The worktree is about to be made afresh. Whatever was left in it, by an attempt or a person, is kept as a patch. */
export async function saveUnfinishedWork(
  repository: Repository,
  folder: RunFolder,
  record: RunRecord,
): Promise<string | undefined> {
  const worktree = Worktree.find(
    repository,
    workspacePaths(repository, record.id),
    record.config.sandbox !== 'off',
  );
  if (!worktree || record.machine.step === 'prepare') return undefined;
  const litter = new Set(folder.find('baseline')?.litter);
  // A crash can leave the worktree in any state, and that must not stand in the way of going on.
  const tree = await worktree
    .snapshot((file) => litter.has(file) || isCopied(record.config.copy, file))
    .catch(() => undefined);
  const patch = tree && (await patchOf(repository, headOf(record), tree));
  if (!patch) return undefined;
  const name = `tasks/interrupted/${folder.list('tasks/interrupted').length + 1}.patch`;
  folder.writeText(name, patch);
  return name;
}
