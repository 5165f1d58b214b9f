import * as z from 'zod';

/** Counts of what one model did in one run. */
export const ModelStats = z.object({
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
export type ModelStats = z.infer<typeof ModelStats>;

const COUNTS = ModelStats.keyof().options;

export const sumModelStats = (all: Partial<ModelStats>[]): ModelStats =>
  ModelStats.parse(
    Object.fromEntries(
      COUNTS.map((key) => [key, all.reduce((sum, each) => sum + (each[key] ?? 0), 0)]),
    ),
  );
