import { appendFileSync } from 'node:fs';
import type { Environment } from '../config/schema.ts';
import { messageOf } from '../errors.ts';
import { block } from '../report/markdown.ts';
import { oneLine } from '../text/clip.ts';

/** GitHub drops a summary of over 1 MiB. */
const MAX_SUMMARY_CHARS = 250_000;

/** Writes the job summary and the step's outputs, when this is a GitHub Actions job. */
export function reportToWorkflow(
  env: Environment,
  summary: string,
  outputs: Record<string, string | number | undefined>,
): void {
  if (env.GITHUB_STEP_SUMMARY)
    appendFileSync(env.GITHUB_STEP_SUMMARY, `${summary.slice(0, MAX_SUMMARY_CHARS)}\n`);
  // Keep each value on one line, so that it cannot inject another output.
  const lines = Object.entries(outputs).map(
    ([name, value = '']) => `${name}=${oneLine(String(value), 2000)}\n`,
  );
  if (env.GITHUB_OUTPUT) appendFileSync(env.GITHUB_OUTPUT, lines.join(''));
}

/** Puts an error in the job summary, so that nobody has to search the log, and rethrows it. */
export function reportFailure(env: Environment, error: unknown): never {
  reportToWorkflow(env, `**The harness could not go on.**\n\n${block(messageOf(error))}`, {
    status: 'invalid',
  });
  throw error;
}
