import { refreshConfig } from '../config/load.ts';
import { checkModels } from '../config/roles.ts';
import type { Phase } from '../config/schema.ts';
import { Mistake } from '../errors.ts';
import { planProblems, specProblems, verificationProblems } from '../record/consistency.ts';
import type { RunFolder } from '../record/folder.ts';
import { lock } from '../record/lock.ts';
import { type Snapshot, Step } from '../record/progress.ts';
import { headOf, isFinished, type RunRecord } from '../record/run-record.ts';
import { invalidFile } from '../text/validate.ts';
import { patchOf } from '../workspace/change.ts';
import { placesOf } from '../workspace/places.ts';
import type { Repository } from '../workspace/repository.ts';
import { Worktree } from '../workspace/worktree.ts';
import { reclaimBranch } from './branch.ts';
import { drive, type Result } from './drive.ts';
import type { Host } from './host.ts';
import { rewindTo, snapshotFrom } from './rewind.ts';
import { Run } from './run.ts';

export interface ResumeOptions {
  answer?: string;
  budget?: number;
  from?: Phase;
  until?: Phase;
}

/** Goes on with a stored run. Throws a `Mistake`, having changed nothing, if it cannot. */
export async function resumeRun(host: Host, folder: RunFolder, options: ResumeOptions): Promise<Result> {
  const release = lock(folder.dir);
  try {
    const stored = folder.read('run');
    const { answer, from } = options;
    if (answer !== undefined && !stored.question)
      throw new Mistake(`Run ${stored.id} has asked no question. Resume it without --answer.`);
    const isStuck = isFinished(stored) || (stored.question !== undefined && answer === undefined);
    if (isStuck && !from) return { record: stored, dir: folder.dir };

    const snapshot = from ? snapshotFrom(stored, from) : stored.machine;
    checkHandoffs(folder, snapshot);
    const record = withOptions(host, stored, options);
    const { sandbox, warning } = await host.sandbox(record.config.sandbox);
    record.tip = await reclaimBranch(host.repository, stored);

    const run = new Run(host, folder.dir, record, sandbox);
    if (warning) run.emit({ type: 'warning', message: warning });
    await saveUnfinishedWork(host.repository, run.folder, stored);
    if (from) {
      const { record: rewound, dropped } = await rewindTo(host.repository, run.folder, run.record, snapshot);
      run.save(rewound);
      if (dropped) run.emit({ type: 'notice', message: `The commits that leave the branch are kept at ${dropped}.` });
    }
    return await drive(run, { resumed: true });
  } finally {
    release();
  }
}

function withOptions(
  { repository, env }: Host,
  stored: RunRecord,
  { answer, budget, from, until }: ResumeOptions,
): RunRecord {
  const flags = { ...stored.flags, budget: budget ?? stored.flags.budget, ...(from && { fresh: true }) };
  const config = refreshConfig(stored.config, repository.root, flags);
  if (!stored.replay) checkModels(config, env);
  const answered = stored.question && answer !== undefined ? [{ question: stored.question, answer }] : [];
  return { ...stored, flags, config, until: until ?? stored.until, answers: [...stored.answers, ...answered] };
}

/** A person may have edited the hand-offs that the steps to come will read. */
function checkHandoffs(folder: RunFolder, { step, progress }: Snapshot): void {
  const isPast = (earlier: Step) => Step.options.indexOf(step) > Step.options.indexOf(earlier);
  const demand = (name: string, problems: string[]) => {
    if (problems.length > 0) throw invalidFile(folder.path(`${name}.json`), problems);
  };
  folder.read('ticket');
  if (isPast('investigate')) folder.read('investigation');
  if (!isPast('spec')) return;
  const spec = folder.read('spec');
  demand('spec', specProblems(spec));
  if (isPast('plan')) demand('plan', planProblems(folder.read('plan'), spec));
  if (step === 'review' && progress.verified)
    demand('verification', verificationProblems(folder.read('verification'), spec));
}

/** The worktree is about to be made afresh. Whatever was left in it, by an attempt or a person, is kept as a patch. */
export async function saveUnfinishedWork(repository: Repository, folder: RunFolder, record: RunRecord): Promise<void> {
  const worktree = Worktree.find(repository, placesOf(repository, record.id), record.config.sandbox !== 'off');
  if (!worktree || record.machine.step === 'prepare') return;
  const litter = new Set([...(folder.find('baseline')?.litter ?? []), ...record.config.copy]);
  // A crash can leave the worktree in any state, and that must not stand in the way of going on.
  const tree = await worktree.snapshot((file) => litter.has(file)).catch(() => undefined);
  const patch = tree && (await patchOf(repository, headOf(record), tree));
  if (patch) folder.writeText(`tasks/interrupted/${folder.list('tasks/interrupted').length + 1}.patch`, patch);
}
