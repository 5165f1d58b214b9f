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
import { reconfigure } from './config-changes.ts';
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

    const ticket = folder.read('ticket');
    const { record, affectsChecks, notice } = reconfigure(
      host,
      withOptions(stored, options),
      ticket,
    );
    const { config } = record;
    const repository = timeLimited(host, config);
    const wanted = intervene(config, stored.machine, from ? [redoEvent(stored, from)] : []);
    await checkHandoffs(repository, folder, record, wanted);
    const machine = intervene(config, wanted, editsIn(folder, record, wanted));
    if (!record.replay) checkModels(config, host.env);
    const sandboxChoice = await host.cache.sandbox(config.sandbox);
    record.tip = await reclaimBranch(repository, stored);

    const run = openRun(host, folder.dir, record, sandboxChoice);
    const saved = await saveUnfinishedWork(withGracePeriod(run.repository), run.folder, stored);
    if (saved) run.emit(saved);
    if (notice) run.emit({ type: 'notice', message: notice });
    if (affectsChecks) run.folder.archive('baseline');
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
  stored: RunRecord,
  { answer, budget, from, until, pr }: ResumeOptions,
): RunRecord {
  const flags = {
    ...stored.flags,
    budget: budget ?? stored.flags.budget,
    pr: pr ?? stored.flags.pr,
    ...(from && { fresh: true }),
  };
  const { limits } = stored.config;
  const answered =
    stored.question && answer !== undefined ? [{ question: stored.question, answer }] : [];
  return {
    ...stored,
    flags,
    config: { ...stored.config, limits: { ...limits, usd: budget ?? limits.usd } },
    until: until ?? stored.until,
    answers: [...stored.answers, ...answered],
  };
}
