import type { Marker } from '../../checks/markers.ts';
import { SCRIPT_FILES } from '../../text/code.ts';

const BLOCK = /(?<![\w.])(it|test|describe|suite|context|specify)/.source;
const MODIFIER = /\.(skip|skipIf|runIf|only|todo|fails|failing|fixme)(?= *[(.;"])/.source;
const OPTION = /\(\s*"\s*",\s*\{[^{}]*?(?<![\w.])(skip|only|todo)\b(?!\s*:\s*false)/.source;
/**
 * Without a literal title the call may not be a test at all, so this matches only an option set to
 * `true` or a string, with another argument after it.
 */
const UNTITLED_OPTION =
  /\(\s*([\w.]+,\s*)?\{[^{}]*?(?<![\w.])(skip|only|todo):\s*(true|")(?=[^{}]*\},)/.source;

/** Ways to skip a test, or to run it alone and so skip the rest. Looked for in test files. */
export const SKIPS_IN_TESTS: Marker[] = [
  { files: SCRIPT_FILES, code: new RegExp(`${BLOCK}(\\.\\w+)*\\s*${MODIFIER}`) },
  { files: SCRIPT_FILES, code: new RegExp(`(${BLOCK}|\\bt\\.test)(${OPTION}|${UNTITLED_OPTION})`) },
  { files: SCRIPT_FILES, code: /(?<![\w.])(t|ctx|this)\.(skip|todo|runOnly)\((\)|"|true)/ },
  {
    files: SCRIPT_FILES,
    code: /(?<![\w.])(xit|xtest|xdescribe|xcontext|fit|fdescribe)\(\s*"\s*",\s*(async|function|\()/,
  },
  { files: /\.py$/, code: /\bmark\.(skip|skipif|xfail)\b|\bpytest\.(skip|xfail|importorskip)\(/ },
  {
    files: /\.py$/,
    code: /@(unittest\.)?(skip(If|Unless)?|expectedFailure)\b|\.skipTest\(|\braise [\w.]*SkipTest\b/,
  },
  { files: /\.py$/, code: /\bcollect_ignore|__test__\s*=\s*False/ },
  { files: /\.go$/, code: /\b(t|b|tb|T\(\))\.Skip(f|Now)?\((?!\d)/ },
  { files: /\.(java|kt|scala)$/, code: /@(\w+\.)*(Disabled\w*|Ignore)\b|\bassumeTrue\(false/ },
  { files: /\.(java|kt|scala)$/, code: /@Test\([^)]*\benabled\s*=\s*false/ },
  {
    files: /\.rb$/,
    code: /^[ \t]*((skip|pending)( *$|[ (]+"| +(if|unless)\b)|[xf](it|describe|context|specify)[ (])/,
  },
  {
    files: /\.rb$/,
    code: /\b(it|describe|context|specify)\b.*, (:(focus|skip)\b|(focus|skip): (true|"))/,
  },
  { files: /\.cs$/, code: /\[Ignore\b|\bSkip\s*=\s*"/ },
  { files: /\.php$/, code: /\bmarkTest(Skipped|Incomplete)\(/ },
];

/**
 * Looked for in every file: Rust keeps tests beside the code, and these build files also hold
 * dependencies, so they cannot be reverted whole.
 */
export const SKIPS_ANYWHERE: Marker[] = [
  { files: /\.rs$/, code: /#\[(cfg_attr\(.*, *)?ignore\b/ },
  {
    files: /Cargo\.toml$/,
    code: /^autotests *= *false|^\[+(lib|test)\][^[]*^(test|doctest|harness) *= *false/,
  },
  {
    files: /pom\.xml$/,
    code: /<(skipTests|maven\.test\.skip|testFailureIgnore|maven\.test\.failure\.ignore)>\s*true/,
  },
  { files: /pom\.xml$/, code: /<exclude>.*Test|<excludedGroups>/ },
  {
    files: /\.gradle(\.kts)?$/,
    code: /\bignoreFailures\s*=?\s*true|\bexclude(TestsMatching|Tags)\b/,
  },
  { files: /\.gradle(\.kts)?$/, code: /\btest\.(enabled\s*=\s*false|onlyIf)/ },
];
