import { spawnSync } from 'node:child_process';
import type { TestContext } from 'vitest';

/** Skips a test whose tool this machine lacks. CI installs every tool, so there a missing one is a failure. */
export function needs(context: TestContext, tool: string, probe = `${tool} --version`): void {
  if (spawnSync('bash', ['-c', probe], { stdio: 'ignore' }).status === 0) return;
  if (process.env.CI) throw new Error(`${tool} is needed in CI, and \`${probe}\` failed.`);
  context.skip(`needs ${tool}`);
}
