import { spawnSync } from 'node:child_process';
import type { TestContext } from 'vitest';

const works = new Map<string, boolean>();

/**
 * Skips a test whose tool this machine lacks. CI installs every tool, so there a missing tool fails
 * the test.
 */
export function needs(context: TestContext, tool: string, probe = `${tool} --version`): void {
  if (!works.has(probe))
    works.set(probe, spawnSync('bash', ['-c', probe], { stdio: 'ignore' }).status === 0);
  if (works.get(probe)) return;
  if (process.env.CI) throw new Error(`${tool} is needed in CI, and \`${probe}\` failed.`);
  context.skip(`needs ${tool}`);
}
