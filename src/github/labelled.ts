import { Mistake } from '../errors.ts';
import { headOf } from '../record/run-record.ts';
import { code, prose } from '../report/markdown.ts';
import { fingerprintOf, keyOf } from '../ticket/identity.ts';
import { orRefuse } from './client.ts';
import { deliver, discussionDigest, pushProblem, survey } from './deliver.ts';
import type { Labelled } from './event.ts';
import { assignmentFrom, labelling } from './issues.ts';
import { type Handled, type Job, runFor, tell } from './job.ts';
import { remoteBranchOf } from './pulls.ts';
import { statusText } from './status.ts';
import { Thread } from './thread.ts';

/** Takes a labelled issue to one pull request. The issue is the event's copy, as the person who labelled it saw it. */
export async function onLabelled(job: Job, { issue }: Labelled): Promise<Handled> {
  const { github, trust, host, label } = job;
  const thread = await orRefuse(Thread.read(github, trust, issue.number), 'read the comments', 'issues: write');
  // Labelling updates an issue, so the event's copy carries the time of it.
  const asOf = issue.updated_at ?? (await labelling(github, issue.number, label).catch(() => undefined))?.at;
  const assignment = await assignmentFrom(github, trust, issue, thread, asOf);
  const { ticket, answers } = assignment;
  const known = [thread.stamp.head];
  const refuse = async (why: string) => {
    await tell(job, thread, `**The run could not start.** ${prose(why)}`);
    return new Mistake(why);
  };

  const key = keyOf(ticket, host.repository.root);
  const branch = remoteBranchOf(ticket, key, github);
  const { open, isOurs } = await survey(host.repository, github, { branch, key }, known).catch(
    async (error: unknown) => {
      throw await refuse(pushProblem(error, branch));
    },
  );
  const { status, fingerprint, discussion } = open?.stamp ?? {};
  if (
    open &&
    status === 'done' &&
    fingerprint === fingerprintOf(ticket) &&
    discussion === discussionDigest(assignment)
  ) {
    await tell(
      job,
      thread,
      `**Done,** and the issue has not changed since: ${open.url}\n\nFor further changes, comment there with \`/harness\` and what you want.`,
    );
    return { ignored: `the issue is unchanged since ${open.url}` };
  }
  if (!isOurs) {
    const why =
      'holds commits that the harness did not make, and a new run would replace them. Comment with /harness on its pull request, or delete the branch';
    await tell(job, thread, `**Not started.** ${code(branch)} ${why}.`);
    return { ignored: `${branch} ${why}` };
  }

  const result = await runFor(job, thread, ticket, { answers });
  const { record } = result;
  const delivery = await deliver(host.repository, github, result, known);
  await tell(job, thread, statusText(record, delivery, `take the ${code(label)} label off and put it on again`), {
    question: record.question ?? thread.stamp.question,
    ...(delivery.branch === branch && { head: headOf(record) }),
  });
  return { ...result, delivery };
}
