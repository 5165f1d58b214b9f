import { bullets } from '../text/clip.ts';
import { globMatcher } from '../text/globs.ts';
import { type Gate, pass, reject, withoutExceptions } from './gate.ts';

export const scope: Gate = {
  name: 'scope',
  inspect(candidate) {
    const { task, config } = candidate;
    const [inScope, isTest] = [globMatcher(task.scope), globMatcher(config.tests)];
    const outOfScope = withoutExceptions(candidate)
      .map(({ path }) => path)
      .filter((path) => !inScope(path) && !isTest(path));
    if (outOfScope.length === 0) return pass();
    return reject(
      `These files are outside the task's scope (${task.scope.join(', ')}). Put each back, or if the task needs it, list its exact path under exceptions with the reason:\n${bullets(outOfScope)}`,
    );
  },
};
