import { headOf, isFinished, type RunRecord } from '../../record/run-record.ts';
import { prose } from '../../report/markdown.ts';
import { clip, clipBytes, oneLine, paragraphs } from '../../text/clip.ts';
import type { Delivery } from '../deliver.ts';
import { deliverFollowUp } from '../follow-up/deliver.ts';
import { followUpTicket } from '../follow-up/ticket.ts';
import { Origin } from '../origin.ts';
import type { Pull } from '../pulls.ts';
import type { Stamp } from '../stamp.ts';
import type { Thread } from '../thread.ts';
import { type EventContext, type Handled, postIfFails, runWithStatus } from './context.ts';
import { MustWait } from './wait.ts';

/** So that a request fits a stamp, from which a later job takes it up again. */
const REQUEST_BYTES = 14_000;
const NEXT_STEPS = {
  toAnswer: 'Answer in a comment.',
  toRetry: 'To try again, comment with `/harness` and the whole request.',
  toGoOn: 'To go on from here, comment with `/harness` alone.',
};

interface FollowUp {
  pull: Pull;
  thread: Thread;
  request: string;
  answers?: RunRecord['answers'];
  /** Line comments that the request may refer to. */
  unresolved?: string[];
  /** The commit that the request is about. It is dropped if the branch has moved on. */
  head?: string;
  stamp?: Stamp;
}

/** Runs a request on top of a pull request's branch, and adds the commits to it. */
export async function followUp(context: EventContext, asked: FollowUp): Promise<Handled> {
  const { github, states, flags } = context;
  const { repository } = context.host;
  const { pull, thread, request, answers = [], unresolved = [], head } = asked;
  const kept = clipBytes(request, REQUEST_BYTES);
  const { ticket, isCompleting } = await postIfFails(
    context,
    thread,
    followUpTicket(context, pull, { request, kept, unresolved }),
  );
  const saved = await postIfFails(context, thread, states.find(ticket, flags));
  if (saved.taken?.isSameText) return { ignored: 'another job is at work on this request' };
  if (saved.taken) throw new MustWait(saved.ref.name, thread);
  const base = await postIfFails(
    context,
    thread,
    new Origin(repository, github).fetch(pull.branch),
  );
  if (!base) return { ignored: `the branch ${pull.branch} is gone` };
  if (head && head !== base) return { ignored: 'the branch has moved on since that commit' };

  return runWithStatus(context, thread, {
    ticket,
    answers,
    saved,
    earlier: saved.run && isWorthGoingOn(saved.run.record, base) ? saved.run : undefined,
    from: { base, baseBranch: pull.branch },
    nextSteps: NEXT_STEPS,
    stamp: { ciFailure: undefined, ...asked.stamp, base, stopped: kept, waiting: undefined },
    notice: noticeIfReplaced(thread.stamp, kept),
    deliver: (run) =>
      deliverFollowUp({ repository, github, pull, isCompleting, warn: states.warn }, run),
    stampAfter: ({ record }, delivery) => whatIsLeft(record, delivery, kept),
  });
}

/** The branch is still where the run began, or a job died after pushing the run's commits to it. */
const isWorthGoingOn = (record: RunRecord, tip: string): boolean =>
  record.status !== 'failed' &&
  (record.base === tip || (record.status === 'done' && headOf(record) === tip));

/** A pull request keeps one run, so a person's request that has stopped is lost to the next. */
const noticeIfReplaced = ({ stopped, ciFailure }: Stamp, request: string): string | undefined =>
  stopped && stopped !== request && !ciFailure
    ? paragraphs(
        '**An earlier request was not finished,** and a new one takes its place. Ask again if it is still wanted:',
        `> ${prose(oneLine(stopped, 300))}`,
      )
    : undefined;

/** What the next job needs to go on with a request. */
function whatIsLeft(record: RunRecord, { problem }: Delivery, request: string): Stamp {
  const { question, answers } = record;
  const isOver = isFinished(record) && !(record.status === 'done' && problem);
  if (!question) return { stopped: isOver ? undefined : request };
  const brief = (text: string) => clip(text, 500);
  const earlier = answers
    .slice(-3)
    .map((each) => ({ question: brief(each.question), answer: brief(each.answer) }));
  return { stopped: undefined, waiting: { request, question, answers: earlier } };
}
