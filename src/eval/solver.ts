import type { Config, Flags } from '../config/schema.ts';
import type { Host } from '../pipeline/host.ts';
import { resumeRun } from '../pipeline/resume/resume.ts';
import { startRun } from '../pipeline/start.ts';
import { headOf, type RunRecord } from '../record/run-record.ts';
import { runFolders } from '../record/runs.ts';
import type { Ticket } from '../ticket/ticket.ts';

/** An instance, as far as a model may know it. */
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

/** A way of working on a problem. Called again in the same repository, it goes on with the same budget. */
export type Solver = (host: Host, problem: Problem) => Promise<Solution>;

/** An ordinary run. Its answer is the tasks that it committed, however it ended. */
export const phased: Solver = async (host, { ticket, base, flags }) => {
  const [earlier] = runFolders(host.repository.root);
  const { record, folder } = earlier
    ? await resumeRun(host, earlier, { budget: flags.budget })
    : await startRun(host, ticket, { flags, from: { base } });
  return { ...record, treeish: headOf(record), dir: folder.dir };
};
