import { readFileSync } from 'node:fs';
import * as z from 'zod';
import type { Environment } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import { parseFile } from '../../text/validate.ts';
import type { Account } from '../access.ts';
import { isFailure } from '../follow-up/ci.ts';
import type { Issue } from '../issues.ts';
import { isSameRepo, type RepoName } from '../repo-name.ts';
import { stampIn } from '../stamp.ts';

const COMMAND = /^\s*\/harness(?=\s|$)/;

const User = z.object({ login: z.string(), type: z.string().optional() });
const Repo = z.object({ full_name: z.string() });
const WorkflowRun = z.object({
  id: z.int(),
  workflow_id: z.int().optional(),
  name: z.string().default('CI'),
  event: z.string().optional(),
  conclusion: z.string().optional(),
  head_branch: z.string().default(''),
  head_sha: z.string(),
  head_repository: Repo.optional(),
});
export type WorkflowRun = z.infer<typeof WorkflowRun>;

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
      labels: z.array(z.object({ name: z.string() })).optional(),
      pull_request: z.object({}).optional(),
    })
    .optional(),
  pull_request: z.object({ number: z.int() }).optional(),
  comment: z.object({ body: z.string().default(''), updated_at: z.string().optional() }).optional(),
  workflow_run: WorkflowRun.optional(),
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

/** A comment on an issue, which may answer a question. */
export interface Reply {
  kind: 'reply';
  issue: Issue;
  at?: string;
}

export interface Request {
  kind: 'request';
  pull: number;
  text: string;
  /** A comment without `/harness` counts only as the answer to a question. */
  isOnlyAnswer?: boolean;
  /** When it was written. */
  at?: string;
  review?: { id?: number };
}

export interface FailedCi {
  kind: 'failed-ci';
  run: WorkflowRun;
}

type Asked = Labelled | Reply | Request | FailedCi;
export type Trigger = Asked & { sender?: Account; name?: RepoName };

type Reader = (
  payload: z.infer<typeof Payload>,
  label: string,
) => Asked | { ignored: string } | undefined;

const READERS: Record<string, Reader> = {
  issues({ action, issue, label: added }, label) {
    if (action !== 'labeled' || !issue) return undefined;
    if (!isNamed(added, label)) return { ignored: `the label is not "${label}"` };
    return issue.state === 'closed'
      ? { ignored: 'the issue is closed' }
      : { kind: 'labelled', issue };
  },
  issue_comment({ action, issue, comment }, label) {
    // With a personal token, the harness's own comments come from someone who may write.
    if (action !== 'created' || !issue || !comment || stampIn(comment.body)) return undefined;
    const { body, updated_at: at } = comment;
    if (issue.pull_request)
      return {
        kind: 'request',
        pull: issue.number,
        text: body.replace(COMMAND, ''),
        isOnlyAnswer: !COMMAND.test(body),
        at,
      };
    const isWanted =
      issue.state !== 'closed' && issue.labels?.some((each) => isNamed(each, label)) !== false;
    return isWanted ? { kind: 'reply', issue, at } : undefined;
  },
  pull_request_review({ action, pull_request, review }) {
    if (action !== 'submitted' || !pull_request || !review) return undefined;
    const { id, state, body, submitted_at: at } = review;
    if (state.toLowerCase() !== 'changes_requested' && !COMMAND.test(body)) return undefined;
    return {
      kind: 'request',
      pull: pull_request.number,
      text: body.replace(COMMAND, ''),
      at,
      review: { id },
    };
  },
  workflow_run({ action, workflow_run: run, repository }) {
    if (action !== 'completed' || !run || !isFailure(run.conclusion)) return undefined;
    if (!repository || !isSameRepo(run.head_repository?.full_name, nameOf(repository)))
      return { ignored: 'the workflow ran on a fork' };
    // A review starts the harness's own workflow on the pull request's branch.
    if (!run.head_branch.startsWith('harness/') || run.event === 'pull_request_review')
      return { ignored: "this is not the CI of one of the harness's branches" };
    return { kind: 'failed-ci', run };
  },
};

const isNamed = (label: { name: string } | undefined, name: string): boolean =>
  label?.name.toLowerCase() === name.toLowerCase();

const nameOf = ({ owner, name }: { owner: { login: string }; name: string }): RepoName => ({
  owner: owner.login,
  repo: name,
});

/** What the workflow's event asks for, or why it is ignored. */
export function readEvent(
  { GITHUB_EVENT_NAME: event, GITHUB_EVENT_PATH: file }: Environment,
  label: string,
): Trigger | { ignored: string } {
  if (!event || !file)
    throw new UsageError(
      'GITHUB_EVENT_NAME and GITHUB_EVENT_PATH are not set. This command is for a GitHub Actions job.',
    );
  const reader = Object.hasOwn(READERS, event) && READERS[event];
  if (!reader) return { ignored: `the ${event} event starts nothing` };
  const payload = parseFile('The event in GITHUB_EVENT_PATH', Payload, () =>
    JSON.parse(readFileSync(file, 'utf8')),
  );
  const { sender, repository } = payload;
  const asked = reader(payload, label) ?? { ignored: `this ${event} event asks for nothing` };
  return 'ignored' in asked ? asked : { ...asked, sender, name: repository && nameOf(repository) };
}
