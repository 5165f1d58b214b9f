// What trouble looks like in the output of any tool, including those that have no parser.
import { anyOf } from './parser.ts';

/** The process ended before its work did. */
export const CRASH = anyOf(
  /^Traceback \(most recent call last\)|^Fatal Python error|^INTERNALERROR>/,
  /^panic: |^fatal error: |^goroutine \d+ \[|^thread '.{0,200} panicked at /,
  /^Node\.js v\d|^FATAL ERROR: |^Oops! Something went wrong|^Exception in thread /,
  /^(?:PHP )?(?:Fatal|Parse) error: |^[^\s:]+:\d+:in [`']|^stack traceback:/,
  /Assertion [`'].{0,500} failed|^Assertion failed|^==\d+==ERROR: /,
  /\b(?:Segmentation fault|Bus error|core dumped|command not found)\b/,
  /(?:^|\d )(?:Aborted|Killed|Terminated)(?: {2}|$)|^\S*sh: .{0,200}: not found$/,
);

export const STACK_FRAME = /^\s+(?:at \S.*:\d+\)?|File ".{0,500}", line \d+.*)$/;

/** A verdict or a count, as test runners and compilers print them. */
export const FAILED_TEST = anyOf(
  /:\d+: (?:fatal )?error: /,
  /^\s*not ok\b|^\(fail\) |^[#ℹ] (?:fail|cancelled) +[1-9]/,
  /(?:\b|_)FAIL(?:ED|URES?)?\b/,
  /\b[1-9]\d{0,8} (?:[a-z]{1,12} )?(?:[Ff]ail(?:ed|ing|ures?)?)\b/,
  /\b(?:[Ff]ail(?:ed|ures)?|[Ee]rrors)[:=] {0,9}[1-9]/,
);

/** What a package manager or a build tool adds when a command fails, whatever the cause. */
export const WRAPPER = anyOf(
  /^[>$] |^npm (?:error|ERR!|warn|notice)|^\s*ELIFECYCLE\s|^Failed$/,
  /ERR_PNPM_RECURSIVE_FAIL|^Summary: \d+ fails|^\sERROR\s+\S+@\S* \S+: `/,
  /^error Command failed with exit code|^info Visit |^error: script ".*" exited with code/,
  /^ERROR: command finished with error|^make(?:\[\d+\])?: /,
  /^\[INFO\] BUILD FAILURE|^\[ERROR\] (?:$|To see the full|Re-run Maven|For more info|\[Help)/,
);

const ERROR_WORD =
  /(?<![\w/-])(?:\w{0,40}(?:error|exception)s?|fail(?:ed|ures?)|timed out)(?![\w/-]|\.\w)/i;
const ZERO_COUNT = /\b0 (?:tests )?[a-z]+|\b[a-z]+[:=] ?0\b/gi;

/** Any hint of an error. A passing test may print one too. */
export const mentionsError = (line: string): boolean =>
  STACK_FRAME.test(line) || ERROR_WORD.test(line.replace(ZERO_COUNT, ''));

export const showsFailure = (line: string): boolean =>
  CRASH.test(line) || FAILED_TEST.test(line) || /^\s*[✖✗✘✕×] /.test(line);
