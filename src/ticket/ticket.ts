import * as z from 'zod';

export const Ticket = z.object({
  /** Where it came from: a path, `-`, or an issue's reference. */
  source: z.string(),
  issue: z.object({ owner: z.string(), repo: z.string(), number: z.int() }).optional(),
  id: z.string().optional(),
  title: z.string(),
  body: z.string(),
  /** The comments on it. */
  discussion: z.string().optional(),
  priority: z.string().optional(),
  after: z.array(z.string()).default([]),
  /** Added to the config's `checks`. */
  checks: z.array(z.string()).default([]),
  /** Added to the config's `protect`. */
  protect: z.array(z.string()).default([]),
});
export type Ticket = z.infer<typeof Ticket>;
