// Adds a follow-up's commits and report to its pull request.
import { messageOf } from '../../errors.ts';
import { type Repository, withGracePeriod } from '../../git/repository.ts';
import { callsForDraft } from '../../pipeline/caveats/index.ts';
import { headOf } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { folded } from '../../report/markdown.ts';
import { pullRequest, pullRequestBody } from '../../report/pull-request.ts';
import { readReportData } from '../../report/report-data.ts';
import { paragraphs } from '../../text/clip.ts';
import { issueNamedBy } from '../../ticket/identity.ts';
import { explainApiError, type GitHub } from '../client.ts';
import { closingLine, type Delivery, deliverToFallback } from '../deliver.ts';
import { Origin } from '../origin.ts';
import { bareTitle, getPull, openOrUpdatePull, type Pull } from '../pulls.ts';
import { stamped } from '../stamp.ts';
import { specSummary } from './spec-summary.ts';

interface Target {
  repository: Repository;
  github: GitHub;
  pull: Pull;
  isCompleting: boolean;
  warn(message: string): void;
}

/** Only verified commits join the pull request, and only if its branch is still where the run began. */
export async function deliverFollowUp(target: Target, run: StoredRun): Promise<Delivery> {
  const { github, pull, warn } = target;
  const repository = withGracePeriod(target.repository);
  const { record } = run;
  const head = headOf(record);
  if (head === record.base) return {};
  if (record.status !== 'done')
    return deliverToFallback(
      repository,
      github,
      run,
      'Work that is not verified stays off this pull request.',
    );
  try {
    await new Origin(repository, github).push(head, pull.branch, record.base);
  } catch (error) {
    return deliverToFallback(repository, github, run, messageOf(error));
  }
  await updateDescription(target, run).catch((error: unknown) =>
    warn(
      explainApiError(
        error,
        "add the report to the pull request's description",
        'pull-requests: write',
      ),
    ),
  );
  return { branch: pull.branch, pull };
}

/** The stamp keeps its old `head`, so that a new run on the ticket does not replace these commits. */
async function updateDescription(
  { github, pull: { number }, isCompleting }: Target,
  run: StoredRun,
): Promise<void> {
  const pull = await getPull(github, number);
  const data = readReportData(run);
  const stamp = {
    ...pull.stamp,
    spec: specSummary(
      data.spec,
      run.folder.read('ticket'),
      isCompleting ? undefined : pull.stamp.spec,
    ),
  };
  if (!isCompleting) {
    const report = pullRequest(data).replace(/^# /, '# Follow-up: ');
    const body = stamped(paragraphs(pull.body, report), stamp);
    await github.api.pulls.update({ ...github.name, pull_number: number, body });
    return;
  }
  const description = paragraphs(
    closingLine({ issue: issueNamedBy(stamp.key ?? '') }, github),
    pullRequestBody(data),
    'An earlier run made the commits before these. They passed its gates and were verified with the rest, but this review did not cover them.',
    folded("That run's report", pull.body),
  );
  const content = {
    title: bareTitle(pull),
    body: stamped(description, { ...stamp, status: 'done' }),
    branch: pull.branch,
    base: pull.base ?? '',
    isDraft: callsForDraft(run),
    isDone: true,
  };
  await openOrUpdatePull(github, content, pull);
}
