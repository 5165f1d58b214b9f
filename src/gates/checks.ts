import { type Gate, pass, reject } from './gate.ts';

export const checks: Gate = {
  name: 'checks',
  async run({ task, config, change, runner }) {
    // A fix task may dispute a finding and change nothing. Verify runs every check again anyway.
    if (change.files.length === 0) return pass();
    const failure = await runner.firstFailure(
      [...(task.check ? [task.check] : []), ...config.checks],
      change.tree,
    );
    return failure ? reject(failure.explanation) : pass();
  },
};
