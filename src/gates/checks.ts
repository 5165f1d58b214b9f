import { type Gate, pass, reject } from './gate.ts';

export const checks: Gate = {
  name: 'checks',
  async judge({ task, config, change, runner }) {
    // An unchanged fix task is an answer to a finding. Verify runs everything again.
    if (change.files.length === 0) return pass();
    const failure = await runner.firstFailure(
      [...(task.check ? [task.check] : []), ...config.checks],
      change.tree,
    );
    return failure ? reject(failure.explanation) : pass();
  },
};
