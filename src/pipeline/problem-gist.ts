import { oneLine } from '../text/clip.ts';

const MAX_CHARS = 1400;

/** A fix task's problem on one line, without a check's output or the fix that was suggested. */
export function gistOf(problem: string): string {
  const isFromModel = /^(Blocker|Criterion|A person asks)\b/.test(problem);
  const [gist = ''] = problem.split(isFromModel ? '\nSuggested fix:' : '\n');
  return oneLine(gist, MAX_CHARS);
}
