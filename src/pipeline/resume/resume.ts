import { refreshConfig } from '../../config/load.ts';
import { checkModels } from '../../config/roles.ts';
import type { Phase } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import { withGracePeriod } from '../../git/repository.ts';
import type { RunFolder } from '../../record/folder.ts';
import { withLock } from '../../record/lock.ts';
import { isFinished, type RunRecord } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { executeRun } from '../execute.ts';
import type { Host } from '../host.ts';
import { intervene } from '../machine.ts';
import { reclaimBranch } from '../run/branch.ts';
import { openRun, timeLimited } from '../run/run.ts';
import { checkHandoffs, editsIn } from './hand-edits.ts';
import { redoEvent, rewindTo } from './rewind.ts';
import { saveUnfinishedWork } from './unfinished-work.ts';

export interface ResumeOptions {
  answer?: string;
  budget?: number;
  from?: Phase;
  until?: Phase;
  pr?: boolean;
}

/**
 * Goes on with a stored run, or throws a `UsageError`. That leaves the run as it was, except that a
 * run whose prepare step fails is removed, as a new one is.
 */
export async function resumeRun(
  host: Host,
  folder: RunFolder,
  options: ResumeOptions,
): Promise<StoredRun> {
  return withLock(folder.dir, async () => {
    const stored = folder.read('run');
    const { answer, from } = options;
    if (answer !== undefined && !stored.question)
      throw new UsageError(`Run ${stored.id} has asked no question. Resume it without --answer.`);
    const cannotAdvance =
      isFinished(stored) || (stored.question !== undefined && answer === undefined);
    if (cannotAdvance && !from) return { folder, record: stored };

    const repository = timeLimited(host, stored.config);
    const wanted = intervene(stored.config, stored.machine, from ? [redoEvent(stored, from)] : []);
    await checkHandoffs(repository, folder, stored, wanted);
    const machine = intervene(stored.config, wanted, editsIn(folder, stored, wanted));
    const record = withOptions(host, stored, options);
    const sandboxChoice = await host.cache.sandbox(record.config.sandbox);
    record.tip = await reclaimBranch(repository, stored);

    const run = openRun(host, folder.dir, record, sandboxChoice);
    const saved = await saveUnfinishedWork(withGracePeriod(run.repository), run.folder, stored);
    if (saved) run.emit(saved);
    if (from) {
      const rewound = await rewindTo(repository, run.folder, run.state.record, machine);
      const message = `The commits that leave the branch are kept at ${rewound.dropped}.`;
      if (rewound.dropped) run.emit({ type: 'notice', message });
    }
    run.state.amend({ machine });
    return executeRun(run, { resumed: true });
  });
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
  const config = refreshConfig(stored.config, repository, flags);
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
