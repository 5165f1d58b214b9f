// What a failed workflow run says: which jobs failed, and the part of each log that shows why.
import { stripVTControlCharacters } from 'node:util';
import { messageOf } from '../../errors.ts';
import { oneLine } from '../../text/clip.ts';
import { clipLogs } from '../../text/clip-logs.ts';
import type { GitHub } from '../client.ts';
import { withoutInvisible } from '../markdown/visible.ts';
import { isSameRepo } from '../repo-name.ts';

const MAX_LOG_CHARS = 5_000_000;
const MAX_STEPS = 3;
const TIMESTAMP = /^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ?/gm;

export const isFailure = (conclusion?: string | null): boolean =>
  conclusion === 'failure' || conclusion === 'timed_out';

export interface FailedJob {
  id: number;
  name: string;
  /** The first step that failed. */
  step?: string;
}

export async function failedJobs({ api, name }: GitHub, run: number): Promise<FailedJob[]> {
  const jobs = await api.paginate(api.actions.listJobsForWorkflowRun, {
    ...name,
    run_id: run,
    per_page: 100,
  });
  return jobs
    .filter(({ conclusion }) => isFailure(conclusion))
    .map((job) => ({
      id: job.id,
      name: job.name,
      step: job.steps?.find(({ conclusion }) => isFailure(conclusion))?.name,
    }));
}

/** The jobs that failed when a workflow last ran to its end on a branch of this repository. */
export async function failedJobsOn(
  github: GitHub,
  workflow: number,
  branch: string,
): Promise<FailedJob[]> {
  const query = {
    ...github.name,
    workflow_id: workflow,
    branch,
    status: 'completed',
    per_page: 20,
  } as const;
  const { data } = await github.api.actions.listWorkflowRuns(query);
  // A fork's pull request may come from a branch of the same name.
  const last = data.workflow_runs.find(
    ({ conclusion, head_repository: from }) =>
      (conclusion === 'success' || isFailure(conclusion)) &&
      (!from || isSameRepo(from.full_name, github.name)),
  );
  return last && isFailure(last.conclusion) ? failedJobs(github, last.id) : [];
}

export async function logOf(
  { api, name }: GitHub,
  { id }: FailedJob,
  maxChars: number,
): Promise<string> {
  return api.actions.downloadJobLogsForWorkflowRun({ ...name, job_id: id }).then(
    ({ data }) =>
      clipToFailure(
        data instanceof ArrayBuffer ? Buffer.from(data).toString() : String(data),
        maxChars,
      ),
    (error: unknown) => `The log could not be read: ${oneLine(messageOf(error))}`,
  );
}

/**
 * The output of the steps that the runner marked with an error, or of the whole job if it marked none.
 * The first of those need not be the cause, since a step may be allowed to fail.
 */
export function clipToFailure(log: string, maxChars: number): string {
  const text = withoutInvisible(
    stripVTControlCharacters(log.slice(-MAX_LOG_CHARS)).replace(TIMESTAMP, ''),
  );
  const marked = text
    .split(/^(?=##\[group\]Run |Post job cleanup)/m)
    .filter((step) => /^##\[error\]/m.test(step));
  const steps = marked.length > 0 ? marked.slice(-MAX_STEPS) : [text];
  const limits = { maxChars: Math.floor(maxChars / steps.length), isAllLog: true };
  return steps
    .map((step) => clipLogs(step.replace(/^##\[(end)?group\]/gm, '').trim(), limits).text)
    .join('\n');
}
