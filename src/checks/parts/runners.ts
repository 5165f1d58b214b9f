// What the harness knows of test runners' options.
import path from 'node:path';
import type { Word } from './part.ts';

/** Where a runner is asked to write its JUnit report. The next reset removes it. */
const ASKED_REPORT = '.harness-junit.xml';

interface Runner {
  /** Matches the command from its program on. */
  command: RegExp;
  /** The options to take out, where `add` does not simply override them. */
  drop?: RegExp;
  /** These also override a settings file that asks for a stop, or for output that we cannot read. */
  add?: string;
  /** For a runner that then exits 0 whatever happens: what it prints if a test fails. */
  failsIf?: RegExp;
}

const RUNNERS: Runner[] = [
  {
    command: /^_?mocha\b/,
    drop: / (-b|--bail|(-R|--reporter)[= ]\S+)(?= |$)/g,
    add: '--no-bail --reporter=spec',
  },
  {
    command: /^(jest|(react-scripts|craco) test)\b/,
    drop: / (-b|--bail)([= ]\d+)?(?= |$)/g,
    add: '--bail=0 --reporters=default',
  },
  {
    command: /^vitest\b/,
    drop: / --bail([= ]\d+)?(?= |$)/g,
    add: '--bail=0 --reporter=default',
  },
  { command: /^ava\b/, drop: / --fail-fast(?= |$)/g, add: '--no-fail-fast' },
  { command: /^tap( |$)/, drop: / (-b|--bail)(?= |$)/g, add: '--no-bail' },
  { command: /^bun test\b/, drop: / --bail([= ]\d+)?(?= |$)/g },
  { command: /^deno test\b/, drop: / --fail-fast\S*/g, add: `--junit-path=${ASKED_REPORT}` },
  { command: /^playwright test\b/, drop: / (-x|--max-failures[= ]\d+)(?= |$)/g },
  { command: /^(node|tsx) (\S+ )*--test( |$)/, drop: / --test-reporter(-destination)?[= ]\S+/g },
  { command: /^(tape|bats)( |$)/ },
  {
    command: /^(pytest|py\.test)\b/,
    drop: / --no-summary(?= |$)/g,
    add: '--maxfail=0 --continue-on-collection-errors -rfE',
  },
  {
    command: /^(unittest|(manage\.py|django(-admin)?) test)\b/,
    // The `f` may stand among other short options, as in `-vf`.
    drop: / (-f|--fail\w*)(?= |$)|(?<= -[bcqv]*)f/g,
  },
  { command: /^rails test\b/, drop: / (-f|--fail-fast)(?= |$)/g },
  // Test files that Ruby loads itself, by name or by a glob such as `{test_*,*_test}.rb`.
  { command: /^ruby .*_test\}?\.rb\b/ },
  { command: /^rspec\b/, drop: / --fail-fast\S*/g, add: '--no-fail-fast' },
  {
    command: /^(phpunit|pest)\b/,
    drop: / --stop-on-\S+/g,
    add: `--log-junit=${ASKED_REPORT}`,
  },
  { command: /^go test\b/, drop: / --?(test\.)?failfast(=\w+)?(?= |$)/g },
  {
    command: /^cargo (\+\S+ )?(test|nextest run)\b/,
    drop: / --(no-)?fail-fast(?= |$)/g,
    add: '--no-fail-fast',
  },
  { command: /^ctest\b/, drop: / --stop-on-failure(?= |$)/g },
  // With `--fail-at-end`, Maven would still skip the modules that depend on a failing one.
  {
    command: /^mvnw?\b/,
    add: '-Dmaven.test.failure.ignore=true',
    failsIf: /Tests run: .*(Failures|Errors): [1-9]|There (are|was) .*(failures|error in the fork)/,
  },
  { command: /^gradlew?\b/, drop: / --fail-fast(?= |$)/g, add: '--continue' },
];

const LINTER =
  /^(eslint|xo|standard|biome|oxlint|prettier|(vue-)?tsc|tsd|ruff|black|flake8|pylint|mypy|pyright|vet|golangci-lint|clippy|rubocop|phpstan)$/;

/** Options that stop some runner or other at its first failure. */
export const BAIL_OPTION = /\bbail\b|fail-?fast|maxfail|stop-on-|max-failures|pytest.* -[a-z]*x/i;

export type Program =
  { kind: 'linter' | 'unknown' } | { kind: 'runner'; thorough: string; failsIf?: RegExp };

/** Finds the program in a command, behind any launcher such as `npx`, `nyc` or `python -m`. */
export function programOf(words: Word[]): Program {
  const texts = words.map(({ text }) => text);
  for (const [at, { value }] of words.entries()) {
    const name = path.basename(value).replace(/\.[cm]?js$/, '');
    if (LINTER.test(name)) return { kind: 'linter' };
    const command = [name, ...texts.slice(at + 1)].join(' ');
    const runner = RUNNERS.find((each) => each.command.test(command));
    if (!runner) continue;
    const [launch, rest] = [texts.slice(0, at + 1), texts.slice(at + 1)];
    const thorough =
      launch.join(' ') + withOptions(rest.map((text) => ` ${text}`).join(''), runner);
    return { kind: 'runner', thorough, failsIf: runner.failsIf };
  }
  return { kind: 'unknown' };
}

/** What follows `--` is not the runner's own, so the added options go before it. */
function withOptions(args: string, { drop, add }: Runner): string {
  const kept = drop ? args.replace(drop, '') : args;
  return add ? kept.replace(/ -- |$/, (end) => ` ${add}${end}`) : kept;
}
