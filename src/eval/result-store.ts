import path from 'node:path';
import * as z from 'zod';
import { UsageError } from '../errors.ts';
import { listIfExists, readIfExists, writeAtomically } from '../files.ts';
import { Spend } from '../record/spend.ts';
import { tryParseJson } from '../text/validate.ts';
import type { Instance } from './instances.ts';

export const JudgeVerdict = z.object({
  command: z.string(),
  /** Absent if the judge came to no verdict. */
  solved: z.boolean().optional(),
  problem: z.string().optional(),
});
export type JudgeVerdict = z.infer<typeof JudgeVerdict>;

/** An instance's outcome. The next evaluation retries those with status `stopped` or `error`. */
export const InstanceResult = z.object({
  id: z.string(),
  status: z.enum(['done', 'failed', 'stopped', 'error']),
  reason: z.string().optional(),
  patch: z.string(),
  spend: Spend,
  judgement: JudgeVerdict.optional(),
});
export type InstanceResult = z.infer<typeof InstanceResult>;

export const isFinal = ({ status }: InstanceResult): boolean =>
  status === 'done' || status === 'failed';

/** The verdict of this judge command, if it gave one. */
export const isSolved = ({ judgement }: InstanceResult, judge?: string): boolean | undefined =>
  judgement?.command === judge ? judgement?.solved : undefined;

/**
 * The output folder. Each instance's result has its own file, and `predictions.jsonl` is derived
 * from those files.
 */
export class ResultStore {
  readonly dir: string;
  readonly #system: string;
  readonly #results = new Map<string, InstanceResult>();

  /** Refuses a folder with results from another `method`, which would be counted as this one's. */
  constructor(dir: string, system: string, method: object) {
    this.dir = dir;
    this.#system = system;
    const instances = path.join(dir, 'instances');
    for (const id of listIfExists(instances).sort()) {
      const { data } = InstanceResult.safeParse(
        tryParseJson(textOf(this.pathOf(id, 'result.json'))),
      );
      if (data) this.#results.set(id, data);
    }
    const file = path.join(dir, 'method.json');
    const [earlier, now] = [textOf(file), JSON.stringify({ system, ...method })];
    if (earlier !== now && [...this.#results.values()].some(({ status }) => status !== 'error'))
      throw new UsageError(
        `${dir} holds results of ${earlier}, but this evaluation uses ${now}. Name another folder with --out.`,
      );
    writeAtomically(file, now);
    this.#writePredictions();
  }

  get predictions(): string {
    return path.join(this.dir, 'predictions.jsonl');
  }

  pathOf(id: string, ...parts: string[]): string {
    return path.join(this.dir, 'instances', id, ...parts);
  }

  find({ id }: Instance): InstanceResult | undefined {
    return this.#results.get(id);
  }

  hasFinished(instance: Instance): boolean {
    const result = this.find(instance);
    return result !== undefined && isFinal(result);
  }

  save(result: InstanceResult): InstanceResult {
    writeAtomically(this.pathOf(result.id, 'result.json'), `${JSON.stringify(result, null, 2)}\n`);
    this.#results.set(result.id, result);
    this.#writePredictions();
    return result;
  }

  /** One line, as SWE-bench's scorer reads it. */
  predictionOf({ id, patch }: InstanceResult): string {
    return `${JSON.stringify({ instance_id: id, model_name_or_path: this.#system, model_patch: patch })}\n`;
  }

  #writePredictions(): void {
    writeAtomically(
      this.predictions,
      [...this.#results.values()].map((each) => this.predictionOf(each)).join(''),
    );
  }
}

const textOf = (file: string): string => readIfExists(file) ?? '';
