import { paragraphs } from '../agent/brief.ts';
import { Mistake } from '../errors.ts';
import type { Result } from '../pipeline/drive.ts';
import { RunFolder } from '../record/folder.ts';
import { headOf } from '../record/run-record.ts';
import { pullRequest } from '../report/pull-request.ts';
import { storyOf } from '../report/story.ts';
import { clip, oneLine } from '../text/clip.ts';
import type { Ticket } from '../ticket/ticket.ts';
import { explain, orRefuse } from './client.ts';
import { type Delivery, pushProblem, setAside } from './deliver.ts';
import type { FollowUp } from './event.ts';
import { referenceTo } from './issues.ts';
import { type Handled, type Job, runFor, tell } from './job.ts';
import { Origin } from './origin.ts';
import { getPull, type Pull } from './pulls.ts';
import { stamped, unstamped } from './stamp.ts';
import { statusText } from './status.ts';
import { Thread } from './thread.ts';
import { visibleText, visibleTitle } from './visible.ts';

const BACKGROUND_CHARS = 4000;

/** Turns a request on one of the harness's pull requests into further commits on top of whatever its branch holds. */
export async function onFollowUp(job: Job, trigger: FollowUp): Promise<Handled> {
  const { github, trust, host } = job;
  const pull = await orRefuse(getPull(github, trigger.pull), 'read the pull request', 'pull-requests: write');
  if (pull.state !== 'open' || !pull.isLocal || !pull.branch.startsWith('harness/'))
    return { ignored: "this is not one of the harness's open pull requests" };
  const thread = await orRefuse(Thread.read(github, trust, pull.number), 'read the comments', 'pull-requests: write');
  const request = paragraphs(visibleText(trigger.request), ...(await lineComments(job, trigger)));
  if (!request) {
    await tell(job, thread, '**Not started.** Say what to change, after `/harness` or in the review.');
    return { ignored: 'the request is empty' };
  }

  const tip = await new Origin(host.repository, github).fetch(pull.branch).catch((error: unknown) => {
    throw new Mistake(pushProblem(error, pull.branch));
  });
  if (!tip) return { ignored: `the branch ${pull.branch} is gone` };
  const { question } = thread.stamp;
  const result = await runFor(job, thread, ticketFor(job, pull, request), {
    base: tip,
    answers: question ? [{ question, answer: request }] : [],
  });
  const delivery = await extend(job, pull, result);
  const { record } = result;
  await tell(job, thread, statusText(record, delivery, 'comment with `/harness` and the whole request'), {
    question: record.question,
  });
  return { ...result, delivery };
}

async function lineComments({ github: { api, name } }: Job, { pull, review }: FollowUp): Promise<string[]> {
  if (!review) return [];
  const query = { ...name, pull_number: pull, per_page: 100 };
  const all = await orRefuse(
    api.paginate(api.pulls.listCommentsForReview, { ...query, review_id: review.id }),
    "read the review's comments",
    'pull-requests: write',
  );
  // Submitting a review updates its comments, a moment after its own time.
  const cutOff = review.submittedAt ? Date.parse(review.submittedAt) + 5000 : Number.POSITIVE_INFINITY;
  return all
    .filter(({ updated_at }) => !(Date.parse(updated_at) > cutOff))
    .map(({ path, line, original_line, diff_hunk = '', body }) => {
      const number = line ?? original_line;
      const at = diff_hunk.split('\n').at(-1)?.slice(1).trim();
      return `On ${path}${number ? `:${number}` : ''}${at ? ` (${oneLine(at)})` : ''}:\n${visibleText(body)}`;
    });
}

const ticketFor = ({ github }: Job, pull: Pull, request: string): Ticket => ({
  source: referenceTo(github, pull.number),
  id: `pr-${pull.number}`,
  title: oneLine(`Changes requested on: ${visibleTitle(pull.title)}`, 120),
  body: request,
  discussion: `The branch already holds this pull request's work. Its description:\n${clip(visibleText(pull.body), BACKGROUND_CHARS)}`,
  after: [],
  checks: [],
  protect: [],
});

/** Only verified commits join the pull request, and only if its branch is still where the run began. */
async function extend({ github, host: { repository } }: Job, pull: Pull, result: Result): Promise<Delivery> {
  const { record, dir } = result;
  const head = headOf(record);
  if (head === record.base) return {};
  if (record.status !== 'done')
    return setAside(repository, github, result, 'Work that is not verified stays off this pull request.');
  try {
    await new Origin(repository, github).push(head, pull.branch, record.base);
  } catch (error) {
    return setAside(repository, github, result, pushProblem(error, pull.branch));
  }
  try {
    const { body, stamp } = await getPull(github, pull.number);
    const report = pullRequest(storyOf(new RunFolder(dir), record)).replace(/^# /, '# Follow-up: ');
    const extended = stamped(paragraphs(unstamped(body).trimEnd(), report), {
      ...stamp,
      head: stamp.head === record.base ? head : stamp.head,
    });
    await github.api.pulls.update({ ...github.name, pull_number: pull.number, body: extended });
    return { branch: pull.branch, pull };
  } catch (error) {
    return {
      branch: pull.branch,
      pull,
      problem: explain(error, "add the report to the pull request's description", 'pull-requests: write'),
    };
  }
}
