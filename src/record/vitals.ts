import * as z from 'zod';

/** Counts of what one model did in one run. */
export const Vitals = z.object({
  turns: z.number(),
  reasoningTokens: z.number(),
  reads: z.number(),
  edits: z.number(),
  submissions: z.number(),
  rejections: z.number(),
  tasks: z.number(),
  /** Dollars spent in implement. */
  taskUsd: z.number(),
});
export type Vitals = z.infer<typeof Vitals>;

const COUNTS = Vitals.keyof().options;

export const sumVitals = (all: Partial<Vitals>[]): Vitals =>
  Vitals.parse(Object.fromEntries(COUNTS.map((key) => [key, all.reduce((sum, each) => sum + (each[key] ?? 0), 0)])));
