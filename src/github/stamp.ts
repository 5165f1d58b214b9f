import * as z from 'zod';
import { RunRecord } from '../record/run-record.ts';
import { jsonIn } from '../text/validate.ts';

/** What the harness remembers in its own pull requests and comments, since a runner remembers nothing. */
const Stamp = z.object({
  /** The ticket's key and fingerprint, and a digest of the comments that went with it. */
  key: z.string().optional(),
  fingerprint: z.string().optional(),
  discussion: z.string().optional(),
  status: z.string().optional(),
  /** The tip that a run on the ticket pushed. While the branch is there, another run may replace it. */
  head: z.string().optional(),
  /** A digest of the outcome that a batch last put in a status comment. */
  told: z.string().optional(),
  /** What runs have asked, oldest first. The answer to each is in the comments with an id above `after`. */
  questions: z.array(z.object({ question: z.string(), after: z.number() })).optional(),
  /** A follow-up that waits for an answer. */
  waiting: z
    .object({ request: z.string(), question: z.string(), answers: RunRecord.shape.answers })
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
  const room = MAX_BODY_CHARS - mark.length;
  if (text.length <= room) return text + mark;
  const heading = text.lastIndexOf('\n## ', room);
  return text.slice(0, heading > room / 2 ? heading : room).toWellFormed() + CUT_NOTE + mark;
}

const unstamped = (body: string): string => body.replace(new RegExp(STAMP, 'gm'), '');

export function stampIn(body: string | null | undefined): Stamp | undefined {
  const encoded = STAMP.exec(body ?? '')?.[1] ?? '';
  return Stamp.safeParse(jsonIn(Buffer.from(encoded, 'base64url').toString())).data;
}
