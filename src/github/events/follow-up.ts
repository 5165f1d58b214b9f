import { messageOf } from '../../errors.ts';
import { withGracePeriod } from '../../git/repository.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { pullRequest } from '../../report/pull-request.ts';
import { readReportData } from '../../report/report-data.ts';
import { clip, oneLine, paragraphs } from '../../text/clip.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import { explainApiError, type GitHub, orUsageError } from '../client.ts';
import { type Delivery, deliverToFallback } from '../deliver.ts';
import { referenceTo } from '../issues.ts';
import { visibleText, visibleTitle } from '../markdown/visible.ts';
import { Origin } from '../origin.ts';
import { getPull, type Pull } from '../pulls.ts';
import { type Stamp, stamped } from '../stamp.ts';
import { statusText } from '../status.ts';
import { Thread } from '../thread.ts';
import {
  type EventContext,
  type Handled,
  postIfFails,
  postStatus,
  runWithStatus,
} from './context.ts';
import type { FollowUp } from './event.ts';

const BACKGROUND_CHARS = 4000;
/** Submitting a review sets its comments' `updated_at` to slightly after the review's own time. */
const SUBMITTING_MS = 5000;
const NEXT_STEPS = {
  toAnswer: 'Comment with `/harness` and the answer.',
  toRetry: 'To try again, comment with `/harness` and the whole request.',
};

/**
 * Runs a change request on one of the harness's pull requests, and adds the commits to its branch.
 */
export async function onFollowUp(context: EventContext, trigger: FollowUp): Promise<Handled> {
  const { github, trust, host } = context;
  const pull = await orUsageError(
    getPull(github, trigger.pull),
    'read the pull request',
    'pull-requests: write',
  );
  if (pull.state !== 'open' || !pull.isLocal || !pull.branch.startsWith('harness/'))
    return { ignored: "this is not one of the harness's open pull requests" };
  const thread = await orUsageError(
    Thread.read(github, trust, pull.number),
    'read the comments',
    'pull-requests: write',
  );
  const commentText = paragraphs(
    visibleText(trigger.request),
    ...(await lineComments(context, trigger)),
  );
  if (!commentText) {
    await postStatus(
      context,
      thread,
      '**Not started.** Say what to change, after `/harness` or in the review.',
    );
    return { ignored: 'the request is empty' };
  }
  const base = await postIfFails(
    context,
    thread,
    new Origin(host.repository, github).fetch(pull.branch),
  );
  if (!base) return { ignored: `the branch ${pull.branch} is gone` };

  const { waiting } = thread.stamp;
  const request = waiting?.request ?? commentText;
  const answers = waiting
    ? [...waiting.answers, { question: waiting.question, answer: commentText }]
    : [];
  const from = { base, baseBranch: pull.branch };
  const result = await runWithStatus(context, thread, ticketFor(context, pull, request), {
    from,
    answers,
  });
  const delivery = await pushToPull(context, pull, result);
  const { record } = result;
  await postStatus(context, thread, statusText(result, delivery, NEXT_STEPS), {
    waiting: waitingOn(record, request),
  });
  return { ...result, delivery };
}

/** What the next runner needs to continue a request once it is answered, clipped to fit a stamp. */
function waitingOn({ question, answers }: RunRecord, request: string): Stamp['waiting'] {
  if (!question) return undefined;
  const brief = (text: string) => clip(text, 1000);
  return {
    request: clip(request, 8000),
    question: brief(question),
    answers: answers
      .slice(-3)
      .map((each) => ({ question: brief(each.question), answer: brief(each.answer) })),
  };
}

/** A review's line comments, except those that were edited after it was submitted. */
async function lineComments(
  { github: { api, name } }: EventContext,
  { pull, review }: FollowUp,
): Promise<string[]> {
  if (!review) return [];
  // List the pull request's comments, because the endpoint for one review has no line numbers.
  const listing = api.paginate(api.pulls.listReviewComments, {
    ...name,
    pull_number: pull,
    per_page: 100,
  });
  const all = await orUsageError(listing, "read the review's comments", 'pull-requests: write');
  const cutOff = Date.parse(review.submittedAt ?? '') + SUBMITTING_MS;
  return all
    .filter(
      (comment) =>
        comment.pull_request_review_id === review.id && !(Date.parse(comment.updated_at) > cutOff),
    )
    .map(({ path, line, original_line, diff_hunk = '', body }) => {
      const number = line ?? original_line;
      const at = diff_hunk.split('\n').at(-1)?.slice(1).trim();
      return `On ${path}${number ? `:${number}` : ''}${at ? ` (${oneLine(at)})` : ''}:\n${visibleText(body)}`;
    });
}

const ticketFor = ({ github }: EventContext, pull: Pull, request: string): Ticket => ({
  source: referenceTo(github, pull.number),
  id: `pr-${pull.number}`,
  title: oneLine(`Changes requested on: ${visibleTitle(pull.title)}`, 120),
  body: request,
  discussion: `The branch already holds this pull request's work. Its description:\n${clip(visibleText(pull.body), BACKGROUND_CHARS)}`,
  after: [],
  checks: [],
  protect: [],
});

/**
 * Only verified commits join the pull request, and only if its branch is still where the run began.
 */
async function pushToPull(
  { github, host, warn }: EventContext,
  pull: Pull,
  result: StoredRun,
): Promise<Delivery> {
  const repository = withGracePeriod(host.repository);
  const { record } = result;
  const head = headOf(record);
  if (head === record.base) return {};
  if (record.status !== 'done')
    return deliverToFallback(
      repository,
      github,
      result,
      'Work that is not verified stays off this pull request.',
    );
  try {
    await new Origin(repository, github).push(head, pull.branch, record.base);
  } catch (error) {
    return deliverToFallback(repository, github, result, messageOf(error));
  }
  await addReport(github, pull.number, result).catch((error: unknown) =>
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

/**
 * Appends the run's report to the description. The stamp keeps its old `head`, so that a new run on
 * the ticket does not replace the follow-up's commits.
 */
async function addReport(github: GitHub, number: number, run: StoredRun): Promise<void> {
  const { body, stamp } = await getPull(github, number);
  const report = pullRequest(readReportData(run)).replace(/^# /, '# Follow-up: ');
  await github.api.pulls.update({
    ...github.name,
    pull_number: number,
    body: stamped(paragraphs(body, report), stamp),
  });
}
