import type { RunFolder } from '../../record/folder.ts';
import type { Progress } from '../../record/progress.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';

type Usage = Pick<RunRecord, 'spend' | 'vitals'>;

/** A run's record, in memory and in `run.json`. */
export class RunState {
  readonly #folder: RunFolder;
  readonly #usage: () => Usage;
  #record: RunRecord;

  constructor(folder: RunFolder, record: RunRecord, usage: () => Usage) {
    this.#folder = folder;
    this.#record = record;
    this.#usage = usage;
  }

  get record(): RunRecord {
    return { ...this.#record, ...this.#usage() };
  }

  get progress(): Progress {
    return this.#record.machine.progress;
  }

  /** The last commit of the finished tasks. */
  get head(): string {
    return headOf(this.#record);
  }

  /** Changes the record in memory only. The next `save` writes it, so a crash may lose it. */
  amend(changes: Partial<RunRecord>): void {
    this.#record = { ...this.#record, ...changes };
  }

  /** Changes the record and writes it. The change stays in memory even if the write fails. */
  save(changes: Partial<RunRecord>): void {
    this.amend({ ...changes, updatedAt: new Date().toISOString() });
    this.#folder.write('run', this.record);
  }
}
