import { resumeRun } from '../pipeline/resume/resume.ts';
import { startRun } from '../pipeline/start.ts';
import { headOf } from '../record/run-record.ts';
import { runFolders } from '../record/runs.ts';
import type { Solver } from './solver.ts';

/** An ordinary run. Its answer is the tasks that it committed, however it ended. */
export const phased: Solver = async (host, { ticket, base, flags }) => {
  const [earlier] = runFolders(host.repository.root);
  const { record, dir } = earlier
    ? await resumeRun(host, earlier, { budget: flags.budget })
    : await startRun(host, ticket, { flags, from: { base } });
  return { ...record, treeish: headOf(record), dir };
};
