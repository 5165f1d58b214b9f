// Whether a list of diagnostics is all that a tool had to say.
import { countEach } from '../../../lists.ts';
import { anyOf } from '../parser.ts';
import { CRASH, FAILED_TEST, STACK_FRAME, WRAPPER } from '../signs.ts';
import { STOPS } from '../stops.ts';
import type { Diagnostic } from './formats.ts';

/** A tool's own count of errors, in the one group that matches. */
const SUMMARY = anyOf(
  /^Found (?:\d+ warnings? and )?(\d+) errors?(?:\.| in )/, // tsc, biome, oxlint, ruff, mypy
  /^✖ \d+ problems? \((\d+) errors?/, // eslint
  /^ {2}(\d+) errors?$/, // xo
  /^(\d+) errors?, \d+ warnings?, \d+ (?:information|note)/, // pyright
  /^(\d+) files? would be reformatted/, // black, ruff format
  /^\[warn\] Code style issues found in (\d+) files/, // prettier
  /^(\d+) issues?:$/, // golangci-lint
  /^\d+ files? inspected, (\d+) offenses? detected/, // rubocop
);
const GAVE_UP = anyOf(
  /^Diagnostics not shown: /, // biome
  /\(errors prevented further checking\)$/, // mypy
  /^error TS\d+: |^\[error\] |^error: cannot format |^error: Failed to |^level=error /,
  /^error: (?!could not compile .* due to |aborting due to |script ")/,
);
/** A quoted line of source code may hold any words. */
const SOURCE = /^[\s>]*(?:\d+ +){0,2}[|│]/;
const UNDERLINE = /^\s*[~^]+$/;
/** A `file:line: message` that comes from a program that stopped there. */
const FATAL_MESSAGE = anyOf(
  /^\w*(?:Error|Exception)$|\(\w+Error\)$|^in \S+$|^too many errors$|^fatal error: /,
  /^FAIL|^Failure$|\b(?:[Aa]ssert(?:ion)?|[Cc]heck|CHECK|[Tt]est)\b.{0,200}\bfail(?:ed|ure)\b/,
);
/** These compilers run before the tests do. */
const COMPILED = /\.(?:[ch](?:pp|xx)?|cc|java|kt|cs|swift)$/;
const GOLANGCI_MAX_SAME_ISSUES = 3;
const GOLANGCI_MAX_ISSUES_PER_LINTER = 50;

export function isComplete(errors: Diagnostic[], otherLines: string[]): boolean {
  const counted = otherLines.reduce(
    (sum, line) => sum + Number(SUMMARY.exec(line)?.slice(1).find(Boolean) ?? 0),
    0,
  );
  return (
    counted <= errors.length &&
    !errors.some(({ file, message }) => COMPILED.test(file) || FATAL_MESSAGE.test(message)) &&
    !otherLines.some(showsOtherFailure)
  );
}

function showsOtherFailure(line: string, at: number, lines: string[]): boolean {
  if (SOURCE.test(line) || UNDERLINE.test(lines[at + 1] ?? '')) return false;
  if (CRASH.test(line)) return true;
  return (
    !WRAPPER.test(line) && [GAVE_UP, STACK_FRAME, FAILED_TEST].some((pattern) => pattern.test(line))
  );
}

/** Why the tool may have left out other diagnostics without saying so. */
export function findStop(errors: Diagnostic[], lines: readonly string[]): string | undefined {
  const has = (pattern: RegExp) => lines.some((line) => pattern.test(line));
  // tsc checks no types while there is a syntax error, and cargo skips a failed crate's dependents.
  const hasOnlySyntaxErrors = errors.every(({ message }) => /^TS1[01]\d\d: /.test(message));
  if (hasOnlySyntaxErrors || has(/^error: could not compile |^vet: | \(typecheck\)$/))
    return STOPS.compiler;
  if (has(/^make(?:\[\d+\])?: \*\*\* /)) return STOPS.aborted;
  if (!has(/^\d+ issues?:$/)) return undefined;
  const repeats = [...countEach(errors.map(({ message }) => message)).values()];
  const isCapped =
    repeats.includes(GOLANGCI_MAX_SAME_ISSUES) ||
    has(new RegExp(`^\\* \\w+: ${GOLANGCI_MAX_ISSUES_PER_LINTER}$`));
  return isCapped ? STOPS.capped : undefined;
}
