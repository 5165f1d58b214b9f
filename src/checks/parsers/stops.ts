import type { FailedTest } from '../../record/evidence.ts';

/** What a failure's name ends in if it kept other tests, or other diagnostics, from being seen. */
export const STOPS = {
  panic: '(panic)',
  bailOut: '(bail out)',
  hook: '(hook failed)',
  aborted: '(run aborted)',
  compiler: '(compile error)',
  capped: '(list capped)',
} as const;

/** Mocha skips the rest of a suite after these, whichever reporter it uses. */
const MOCHA_HOOK = /"(?:before all|before each|after each)" hook/;

/** Whether other tests went unrun because of this failure, so that a new one could hide there. */
export const stopsOtherTests = ({ name }: FailedTest): boolean =>
  MOCHA_HOOK.test(name) || Object.values(STOPS).some((ending) => name.endsWith(ending));
