import { readFileSync } from 'node:fs';
import * as z from 'zod';
import type { Environment } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import { parseFile } from '../../text/validate.ts';
import type { Account } from '../access.ts';
import type { RepoName } from '../client.ts';
import type { Issue } from '../issues.ts';

const COMMAND = /^\s*\/harness(?=\s|$)/;

const User = z.object({ login: z.string(), type: z.string().optional() });
const Payload = z.object({
  action: z.string().optional(),
  sender: User.optional(),
  repository: z.object({ name: z.string(), owner: z.object({ login: z.string() }) }).optional(),
  label: z.object({ name: z.string() }).optional(),
  issue: z
    .object({
      number: z.int(),
      title: z.string().default(''),
      body: z.string().optional(),
      state: z.string().optional(),
      user: User.optional(),
      updated_at: z.string().optional(),
      pull_request: z.object({}).optional(),
    })
    .optional(),
  pull_request: z.object({ number: z.int() }).optional(),
  comment: z.object({ body: z.string().default('') }).optional(),
  review: z
    .object({
      id: z.int().optional(),
      state: z.string(),
      body: z.string().default(''),
      submitted_at: z.string().optional(),
    })
    .optional(),
});

export interface Labelled {
  kind: 'labelled';
  issue: Issue;
}

export interface FollowUp {
  kind: 'follow-up';
  pull: number;
  request: string;
  review?: { id?: number; submittedAt?: string };
}

export type Trigger = (Labelled | FollowUp) & { sender?: Account; name?: RepoName };

/** What the workflow's event asks for, or why it is ignored. */
export function readEvent(
  { GITHUB_EVENT_NAME: event, GITHUB_EVENT_PATH: file }: Environment,
  label: string,
): Trigger | { ignored: string } {
  if (!event || !file)
    throw new UsageError(
      'GITHUB_EVENT_NAME and GITHUB_EVENT_PATH are not set. This command is for a GitHub Actions job.',
    );
  if (!['issues', 'issue_comment', 'pull_request_review'].includes(event))
    return { ignored: `the ${event} event starts nothing` };
  const payload = parseFile('The event in GITHUB_EVENT_PATH', Payload, () =>
    JSON.parse(readFileSync(file, 'utf8')),
  );
  const { action, issue, comment, review, pull_request, sender, repository } = payload;
  const from = {
    sender,
    name: repository && { owner: repository.owner.login, repo: repository.name },
  };

  if (event === 'issues' && action === 'labeled' && issue) {
    if (payload.label?.name.toLowerCase() !== label.toLowerCase())
      return { ignored: `the label is not "${label}"` };
    return issue.state === 'closed'
      ? { ignored: 'the issue is closed' }
      : { ...from, kind: 'labelled', issue };
  }
  if (
    event === 'issue_comment' &&
    action === 'created' &&
    issue?.pull_request &&
    comment &&
    COMMAND.test(comment.body)
  ) {
    return {
      ...from,
      kind: 'follow-up',
      pull: issue.number,
      request: comment.body.replace(COMMAND, ''),
    };
  }
  if (event === 'pull_request_review' && action === 'submitted' && pull_request && review) {
    const isRequest =
      review.state.toLowerCase() === 'changes_requested' || COMMAND.test(review.body);
    const request = review.body.replace(COMMAND, '');
    if (isRequest)
      return {
        ...from,
        kind: 'follow-up',
        pull: pull_request.number,
        request,
        review: { id: review.id, submittedAt: review.submitted_at },
      };
  }
  return { ignored: `this ${event} event asks for nothing` };
}
