// What a reviewer should look at twice in code that is not a test.

export interface MarkerPattern {
  /** `code` has its strings emptied, and `code and strings` has them as written. */
  within: 'comment' | 'code' | 'code and strings';
  pattern: RegExp;
  files?: RegExp;
}

export interface Marker {
  /** Completes "The change adds …". */
  name: string;
  /** Whether it is usual in vendored and generated code, and so says nothing there. */
  isUsualInVendoredCode?: boolean;
  patterns: MarkerPattern[];
}

const inComment = (pattern: RegExp): MarkerPattern => ({ within: 'comment', pattern });
const inCode = (pattern: RegExp, files?: RegExp): MarkerPattern => ({
  within: 'code',
  pattern,
  files,
});
const inCodeOrString = (pattern: RegExp): MarkerPattern => ({
  within: 'code and strings',
  pattern,
  // Settings and build scripts name the test runner in order to start it.
  files: /(?<!\.(ya?ml|toml|cfg|ini|xml|gradle|gradle\.kts|config\.\w+)|file)$/,
});

/** Ways to learn who is calling, and a string or a regular expression that names a test. */
const CALLER =
  /(\.stack|\b(require\.main|module\.parent|process\.argv|sys\.argv|(extract|format)_stack|getStackTrace|debug_backtrace))\b(?!\.push)/;
const TEST_NAME =
  /['"`/][\w\\/.*-]{0,30}(?<![a-z])(tests?|spec|jest|vitest|mocha|pytest|rspec|junit)(?![a-z(])/;

export const MARKERS: Marker[] = [
  {
    name: 'a look at the test runner',
    patterns: [
      /\b(NODE_TEST_(CONTEXT|WORKER_ID)|JEST_WORKER_ID|VITEST(_\w+)?|__vitest_\w+|import\.meta\.vitest)\b/,
      /\b(PYTEST_(CURRENT_TEST|VERSION|XDIST_WORKER)|PHPUNIT_\w+|NEXTEST(_\w+)?|BATS_TEST_\w+)\b/,
      /(_ENV|\benv\.MODE|\b(Rails|Mix)\.env)\b.{0,40}(['"`]test(ing)?['"`]|:test\b)/,
      /['"`]test['"`] *[!=]==? *\S*(_ENV|env\.MODE)\b/,
      /\btypeof (globalThis\.|global\.)?(jest|vi|describe|it|expect)\b *[!=]==? *['"](undefined|function)/,
      /\b(globalThis|global|window)\.(jest|describe|Cypress|__coverage__)\b/,
      /['"](_?pytest|unittest|test)['"].{0,20}\bsys\.(modules|argv)|\bsys\.(modules|argv).{0,20}['"](_?pytest|unittest)['"]/,
      /\b(process\.(argv|execArgv)|require\.main|npm_lifecycle_event|os\.Args\[0\]).{0,60}\b(test|jest|vitest|mocha)\b/,
      new RegExp(`${CALLER.source}.{0,60}[(= ]${TEST_NAME.source}`),
      new RegExp(String.raw`${TEST_NAME.source}.{0,20}(\.test\(| in ).{0,30}${CALLER.source}`),
      /\bcfg!\((\w+\()*test\b|#\[cfg\((\w+\()*not\(test\)/,
      /\btesting\.Testing\(\)|\bflag\.Lookup\("test\./,
      /\bdefined\?[ (]*(::)?(RSpec|Minitest)|\.env\.test\?|\brunningUnitTests\(/,
      /\b(forName|getProperty)\("(org\.junit|org\.testng|surefire)|XCTestConfigurationFilePath/,
    ].map(inCodeOrString),
  },
  {
    name: 'an exit',
    patterns: [
      inCode(/\b(process\.(exit|reallyExit)|(Deno|Bun)\.exit) *\(|\bprocess\.exitCode *= *0/),
      inCode(/\b(sys\.exit|os\._exit|(os|syscall)\.Exit|process::exit)\(|\braise SystemExit\b/),
      inCode(/\b(System\.(exit|halt)|Environment\.Exit|exitProcess|getRuntime\(\)\.(exit|halt))\(/),
      inCode(
        /(?<![\w.>$]|\b(def|fn|function|void) )(_?exit|_Exit|quick_exit) *\(/,
        /\.(py|rs|php|c|cc|[ch]pp|cxx|h|swift|dart)$/,
      ),
      inCode(
        /(^|[;{]|\b(then|Kernel\.|Process\.)) *exit!?( *$|[ (;]+(?![ =]))/,
        /\.(rb|php|p[lm])$/,
      ),
      inCode(/(?<![\w.$#])exit *\( *\d+ *\)/, /\.[cm]?[jt]sx?$/),
      // In a shell script, an exit with an error is the usual way to fail.
      inCode(/\bexit +0\b/, /\.(ba|z)?sh$/),
    ],
  },
  {
    name: 'a suppression',
    isUsualInVendoredCode: true,
    patterns: [
      ...[
        /\b(es|ox|style|ts)lint[-:]disable|\b(biome|deno-lint|prettier|dprint|svelte)-ignore|\bjshint ignore/,
        /@ts-(ignore|expect-error|nocheck)|\$Flow(FixMe|ExpectedError)/,
        /\b(istanbul|[cv]8) ignore|\bnode:coverage (ignore|disable)|\bpragma: *no (cover|branch)|:nocov:|[LG]COVR?_EXCL|@codeCoverageIgnore/,
        /\bnoqa\b|\b(type|pyright|ty|mypy): *ignore|\b(pylint|pytype|mypy): *(disable|skip-file)|\bpyre-(ignore|fixme)|\bnosec\b|\bfmt: *(off|skip)/i,
        /\bnolint|\blint:(file-)?ignore|\bNOSONAR|\bNOPMD|\bnosemgrep|\bcppcheck-suppress|\bCHECKSTYLE[:.] ?OFF/i,
        /\b(rubocop|standard|swiftlint|revive|credo|phpcs):(disable|todo|ignore)|@phpstan-ignore|@psalm-suppress/,
        /\b(shellcheck|yamllint|hadolint) (disable|ignore)|^\/\/ *ignore(_for_file)?: \w/,
      ].map(inComment),
      inCode(/#!?\[(cfg_attr\(.*)?(allow|expect)\(|#\[coverage\(off\)/, /\.rs$/),
      inCode(/@Suppress(FB)?(Warnings|Lint)?\b|\b(SuppressMessage|ExcludeFromCodeCoverage)\b/),
      inCode(/#\s*pragma +(warning[ (]+disable|\w+ diagnostic ignored)/),
    ],
  },
  {
    name: 'a TODO',
    isUsualInVendoredCode: true,
    patterns: [
      inComment(/\b(TODO|FIXME)\b(?<!context\.TODO)/),
      inComment(/^\W*(todo|fixme|xxx|hack) *[:(]|@todo\b/i),
      // Without a colon, the word may be what the comment is about.
      inComment(/^\W*(todo|fixme)(\s*$|\s+(?!(list|item|test|is|are|ha)s?\b)[\w-])/),
      // Kotlin's function, or a line of a docstring.
      inCode(/^\s*(TODO|FIXME):|(?<![\w.])TODO\(|\b(todo|unimplemented)!\(/),
    ],
  },
];
