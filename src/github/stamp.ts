import * as z from 'zod';
import { RunRecord } from '../record/run-record.ts';
import { tryParseJson } from '../text/validate.ts';

/**
 * State that the harness keeps in a hidden HTML comment in its pull requests and status comments,
 * because a CI runner keeps nothing between jobs.
 */
const Stamp = z.object({
  /** The ticket's key and fingerprint, and a digest of the comments that went with it. */
  key: z.string().optional(),
  fingerprint: z.string().optional(),
  discussion: z.string().optional(),
  status: z.string().optional(),
  /** What the run cost, from which a batch expects what the next will. */
  usd: z.number().optional(),
  /** When the run ended. A person who asks after that lifts a hold. */
  endedAt: z.string().optional(),
  /** What the run had used, if that is what stopped it. */
  overLimit: z.object({ usd: z.number(), tokens: z.number() }).optional(),
  /**
   * The commit that a run pushed. While it is still the tip, another run may replace the branch.
   */
  head: z.string().optional(),
  /** A digest of the issue and its comments, if a run on them found nothing to change. */
  nothingToChange: z.string().optional(),
  /** A digest of the outcome or the hold that the status comment last reported. */
  told: z.string().optional(),
  /**
   * The questions that runs asked, oldest first. Each is answered by the comments with an id above
   * its `after`.
   */
  questions: z.array(z.object({ question: z.string(), after: z.number() })).optional(),
  /** Marks a comment that was posted to notify people, and is not the status comment. */
  isNotice: z.boolean().optional(),
  /** What the pull request's commits were built to do, for its follow-ups to read. */
  spec: z.string().optional(),
  /** How many follow-ups were started for a failed CI run. */
  ciFixes: z.number().optional(),
  /** Digests of the CI failures that were worked on or reported. */
  ciSeen: z.array(z.string()).optional(),
  /** The one of those that the last follow-up was for, unless a person asked for it. */
  ciFailure: z.string().optional(),
  /** The request of a follow-up that stopped, which a bare `/harness` goes on with. */
  stopped: z.string().optional(),
  /** The commit that the last follow-up began on. */
  base: z.string().optional(),
  /** A follow-up that waits for an answer. */
  waiting: z
    .object({
      request: z.string(),
      question: z.string(),
      answers: RunRecord.shape.answers,
      /** Requests from before the question, whose jobs were waiting. They go with the answer. */
      queued: z.string().optional(),
    })
    .optional(),
});
export type Stamp = z.infer<typeof Stamp>;

const STAMP = /^<!-- harness:([\w-]+) -->/m;
const MAX_BODY_CHARS = 65_000;
const CUT_NOTE = "\n\nThe rest did not fit here. It is in `pr.md`, in the run's folder.";

/** A body within GitHub's size limit, with a stamp at its end. */
export function stamped(body: string, stamp: Stamp): string {
  const mark = `\n\n<!-- harness:${Buffer.from(JSON.stringify(stamp)).toString('base64url')} -->`;
  const text = unstamped(body).trimEnd();
  const maxChars = MAX_BODY_CHARS - CUT_NOTE.length - mark.length;
  if (text.length <= maxChars) return text + mark;
  const heading = text.lastIndexOf('\n## ', maxChars);
  return (
    text.slice(0, heading > maxChars / 2 ? heading : maxChars).toWellFormed() + CUT_NOTE + mark
  );
}

const unstamped = (body: string): string => body.replace(new RegExp(STAMP, 'gm'), '');

export function stampIn(body: string | null | undefined): Stamp | undefined {
  const encoded = STAMP.exec(body ?? '')?.[1] ?? '';
  return Stamp.safeParse(tryParseJson(Buffer.from(encoded, 'base64url').toString())).data;
}
