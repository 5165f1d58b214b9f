import { appendFileSync, truncateSync } from 'node:fs';
import type { Environment } from '../../config/schema.ts';
import { messageOf } from '../../errors.ts';
import { lstatIfExists } from '../../files.ts';
import { block } from '../../report/markdown.ts';
import { oneLine } from '../../text/clip.ts';

/** GitHub drops a summary of over 1 MiB. */
const MAX_SUMMARY_CHARS = 250_000;

type Outputs = Record<string, string | number | undefined>;

/** Writes the job summary and the step's outputs, when this is a GitHub Actions job. */
export function reportToWorkflow(env: Environment, summary: string, outputs: Outputs): void {
  if (env.GITHUB_STEP_SUMMARY)
    appendFileSync(env.GITHUB_STEP_SUMMARY, `${summary.slice(0, MAX_SUMMARY_CHARS)}\n`);
  // Keep each value on one line, so that it cannot inject another output.
  const lines = Object.entries(outputs).map(
    ([name, value = '']) => `${name}=${oneLine(String(value), 2000)}\n`,
  );
  if (env.GITHUB_OUTPUT) appendFileSync(env.GITHUB_OUTPUT, lines.join(''));
}

/** Returns a `reportToWorkflow` that may be called again: each summary replaces the one before. */
export function replaceableReport(env: Environment): (summary: string, outputs: Outputs) => void {
  const file = env.GITHUB_STEP_SUMMARY;
  const size = (file && lstatIfExists(file)?.size) || 0;
  return (summary, outputs) => {
    if (file && lstatIfExists(file)?.isFile()) truncateSync(file, size);
    reportToWorkflow(env, summary, outputs);
  };
}

/** Puts an error in the job summary, so that nobody has to search the log, and rethrows it. */
export function reportFailure(env: Environment, error: unknown): never {
  reportToWorkflow(env, `**The harness could not go on.**\n\n${block(messageOf(error))}`, {
    status: 'invalid',
  });
  throw error;
}
