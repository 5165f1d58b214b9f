import type * as z from 'zod';
import type { Config, Effort } from '../config/schema.ts';
import type { Models } from '../models/models.ts';
import type { Emit } from '../record/events.ts';
import type { Transcript } from '../record/transcript.ts';
import type { Redact } from '../text/redact.ts';
import type { Tool } from '../tools/tool.ts';

/** How a job ends. */
export type JobResult<Result> = { accepted: Result } | { gaveUp: string };

/** An answer to a submission: an ending, or what the model has to change. */
export type Judgement<Result> = JobResult<Result> | { rejected: string };

/** What a job has to submit, and who decides whether that will do. */
export interface Handoff<Value, Result = Value> {
  name: string;
  schema: z.ZodType<Value>;
  judge(value: Value, model: string): Promise<Judgement<Result>>;
}

/** One piece of work for a model, which ends when a hand-off is accepted. */
export interface Job<Value, Result = Value> {
  phase: string;
  /** Names its transcripts. */
  label: string;
  /** Tells it from every other job of its run, except one that it redoes. A replay finds its replies by this. */
  place?: string;
  model: string;
  effort: Effort;
  system: string;
  brief: string;
  /** What to say again now and then in a long context. */
  reminder?: string;
  tools: Tool[];
  handoff: Handoff<Value, Result>;
  /** Differs whenever the files do. */
  treeState?(): Promise<string>;
}

export interface AgentOptions {
  config: Pick<Config, 'limits' | 'prompts'>;
  models: Models;
  emit: Emit;
  signal: AbortSignal;
  redact: Redact;
  openTranscript(label: string): Transcript;
}
