import * as z from 'zod';

/** What the harness remembers in its own pull requests and comments, since a runner remembers nothing. */
const Stamp = z.object({
  /** The ticket's key and fingerprint, and a digest of the comments that went with it. */
  key: z.string().optional(),
  fingerprint: z.string().optional(),
  discussion: z.string().optional(),
  status: z.string().optional(),
  /** The last tip at which the branch held the harness's commits and nobody else's. */
  head: z.string().optional(),
  question: z.string().optional(),
});
export type Stamp = z.infer<typeof Stamp>;

const STAMP = /^<!-- harness:([\w-]+) -->/m;
const MAX_BODY_CHARS = 60_000;

/** A body within GitHub's size limit, with a stamp at its end. */
export function stamped(body: string, stamp: Stamp): string {
  const text = body.replace(STAMP, '').trimEnd();
  const kept = text.slice(0, text.lastIndexOf('\n## ', MAX_BODY_CHARS)).slice(0, MAX_BODY_CHARS).toWellFormed();
  const fitted =
    text.length <= MAX_BODY_CHARS
      ? text
      : `${kept}\n\nThe rest did not fit here. It is in \`pr.md\`, in the run's folder.`;
  return `${fitted}\n\n<!-- harness:${Buffer.from(JSON.stringify(stamp)).toString('base64url')} -->`;
}

export const unstamped = (body: string | null | undefined): string => (body ?? '').replace(STAMP, '');

export function stampIn(body: string | null | undefined): Stamp | undefined {
  const encoded = STAMP.exec(body ?? '')?.[1];
  try {
    return encoded ? Stamp.parse(JSON.parse(Buffer.from(encoded, 'base64url').toString())) : undefined;
  } catch {
    return undefined;
  }
}
