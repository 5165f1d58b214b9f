import type { Gate } from './gate.ts';

export const checks: Gate = {
  name: 'checks',
  async judge({ task, config, change, runner }) {
    // An unchanged fix task is an answer to a finding. Verify runs everything again.
    if (change.files.length === 0) return undefined;
    const failure = await runner.firstFailure(
      [...(task.check ? [task.check] : []), ...config.checks],
      change.tree,
    );
    return failure?.explanation;
  },
};
