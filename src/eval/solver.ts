import type { Config, Flags } from '../config/schema.ts';
import type { Host } from '../pipeline/host.ts';
import { resumeRun } from '../pipeline/resume/resume.ts';
import { startRun } from '../pipeline/start.ts';
import { headOf, type RunRecord } from '../record/run-record.ts';
import { runFolders } from '../record/runs.ts';
import type { Ticket } from '../ticket/ticket.ts';

/** The part of an instance that a model may see. */
export interface Problem {
  ticket: Ticket;
  base: string;
  config: Config;
  flags: Flags;
}

export interface Solution extends Pick<RunRecord, 'id' | 'status' | 'reason' | 'spend'> {
  /** The commit or tree that holds the work. */
  treeish: string;
  /** The folder with its events and transcripts. */
  dir: string;
}

/**
 * A way to solve a problem. Called again in the same repository, it continues with what is left of
 * the budget.
 */
export type Solver = (host: Host, problem: Problem) => Promise<Solution>;

/** An ordinary run. Its solution is whatever it committed, even if it did not finish. */
export const phased: Solver = async (host, { ticket, base, flags }) => {
  const [earlier] = runFolders(host.repository.root);
  const { record, folder } = earlier
    ? await resumeRun(host, earlier, { budget: flags.budget })
    : await startRun(host, ticket, { flags, from: { base } });
  return { ...record, treeish: headOf(record), dir: folder.dir };
};
