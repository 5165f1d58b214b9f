import { type Marker, SCRIPT_FILES } from './markers.ts';

const BLOCK = '(it|test|describe|suite|context|specify)';

/** Ways to switch a test off, or all the others. They count in test files. */
export const SKIPS_IN_TESTS: Marker[] = [
  {
    files: SCRIPT_FILES,
    code: new RegExp(`(?<![\\w.])${BLOCK}(\\.\\w+)*\\.(skip|skipIf|runIf|only|todo|fails|failing|fixme)\\b`),
  },
  {
    files: SCRIPT_FILES,
    code: /(?<![\w.])(t|ctx|this)\.(skip|todo|runOnly)\((\)|""|true)|(?<![\w.])(xit|xtest|xdescribe|fit|fdescribe)\(""/,
  },
  {
    files: SCRIPT_FILES,
    code: new RegExp(
      `\\b${BLOCK}\\(\\s*"",\\s*\\{[^}]*\\b(skip|only|todo)\\b(?!\\s*:\\s*false)|^\\s*\\{?\\s*(skip|only|todo): (true|"")`,
    ),
  },
  {
    files: /\.py$/,
    code: /\bmark\.(skip|skipif|xfail)\b|\bpytest\.(skip|xfail|importorskip)\(|@(unittest\.)?(skip\w*|expectedFailure)\b|\.skipTest\(|\bSkipTest\b|\bcollect_ignore|__test__\s*=\s*False/,
  },
  { files: /\.go$/, code: /\b(t|b|tb)\.Skip(f|Now)?\(/ },
  { files: /\.(java|kt|scala)$/, code: /@(\w+\.)*(Disabled\w*|Ignore)\b|\bassumeTrue\(false|enabled\s*=\s*false/ },
  {
    files: /\.rb$/,
    code: /^\s*(skip|pending)(\s*$|[\s(]+""|\s+(if|unless)\b)|^\s*[xf](it|describe|context|specify)\b|\b(focus|skip): (true|"")|, :(focus|skip)\b/,
  },
  { files: /\.cs$/, code: /\[Ignore\b|\bSkip\s*=\s*""/ },
  { files: /\.php$/, code: /\bmarkTest(Skipped|Incomplete)\(/ },
];

/** These count in any file: Rust keeps tests beside the code, and some build files hold dependencies too. */
export const SKIPS_ANYWHERE: Marker[] = [
  { files: /\.rs$/, code: /#\[(cfg_attr\(.*)?ignore\b/ },
  { files: /Cargo\.toml$/, code: /^\s*(autotests|test|doctest|harness)\s*=\s*false/ },
  {
    files: /pom\.xml$/,
    code: /<(skipTests|maven\.test\.skip|testFailureIgnore|maven\.test\.failure\.ignore)>\s*true|<exclude>.*Test|<excludedGroups>/,
  },
  {
    files: /\.gradle(\.kts)?$/,
    code: /\bignoreFailures\s*=?\s*true|\bexclude(TestsMatching|Tags)\b|\btest\.(enabled\s*=\s*false|onlyIf)/,
  },
];
