// What a failing check's output says about why it failed.
import { anyOf } from '../parsers/parser.ts';

const COMPILER_ERROR = anyOf(
  /\berror:? (?:TS|CS)\d+|\bTS\d{4,5}: |^error\[E\d+\]|^error: could not compile/,
  /\[(?:build|setup) failed\]|COMPILATION ERROR|^\S+\.(?:java|[ch]\w{0,2}):\d+(?::\d+)?: (?:fatal )?error: /,
  /\bundefined reference to |^Undefined symbols /,
);

const SOMETHING_MISSING = anyOf(
  /Cannot find (?:module|package) |_MODULE_NOT_FOUND|Failed to (?:resolve import|load url)/,
  /does not provide an export named|Export named .* not found|is not a (?:function|constructor)\b/,
  /\b(?:ModuleNotFound|Import|Load)Error\b/,
  /\b(?:Reference|Name|Key|NoMethod)Error\b|\bhas no attribute /,
  /Cannot (?:read|destructure) propert.* (?:of|as it is) (?:undefined|null)\b/,
  /uninitialized constant |Call to undefined (?:function|method) |Class ".*" not found/,
  /\bMissing script: |No such file or directory/,
);

/** A report of a failed assertion. A quoted line of the test's source is none. */
const FAILED_ASSERTION = anyOf(
  /Assertion(?:Failed)?Error|ERR_ASSERTION|^E +(?:assert|Failed:) |^Failed asserting that /,
  /^\s*(?:error: |Error: )?expect\(\w+(?:\.fn\(\))?\)\.|^\s*(?:[Ee]xpected|Received|Difference)\b/,
  /^\s*--- FAIL: |^assertion .*failed|Assertion .* failed|^Failure:|:FAIL\b/,
);

const shows = (sign: RegExp, output: string): boolean =>
  output.split('\n').some((line) => sign.test(line));

export const failedToCompile = (output: string): boolean => shows(COMPILER_ERROR, output);

/** Whether tests failed for want of a module, a name or a value, and no assertion did. */
export const failedBeforeAsserting = (output: string): boolean =>
  (shows(SOMETHING_MISSING, output) || failedToCompile(output)) && !shows(FAILED_ASSERTION, output);
