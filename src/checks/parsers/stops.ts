import type { FailedTest } from '../../record/evidence.ts';

/** What a failure's name ends in if it kept other tests from running. */
export const STOPS = {
  panic: '(panic)',
  bailOut: '(bail out)',
  hook: '(hook failed)',
  compiler: '(compile error)',
  make: '(make stopped)',
} as const;

/** Whether other tests went unrun because of this failure, so that a new one could hide there. */
export const stopsOtherTests = ({ name }: FailedTest): boolean =>
  Object.values(STOPS).some((ending) => name.endsWith(ending));
