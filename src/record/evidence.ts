import * as z from 'zod';

/** A test as its runner names it. `file` is relative, and empty where the runner gives none. */
export const FailedTest = z.object({ file: z.string(), name: z.string() });
export type FailedTest = z.infer<typeof FailedTest>;

export const testLabel = ({ file, name }: FailedTest): string =>
  file && file !== name ? `${file}: ${name}` : name;

/**
 * - `unnamed`: the part fails without naming tests, so a new failure would look the same.
 * - `no-tests`: it finds no tests.
 * - `stops-early`: an old failure in it may keep other tests from running.
 * - `unknown-runner`: it has an old failure, and nothing shows whether it goes on after one.
 */
export const Gap = z.object({
  part: z.string(),
  kind: z.enum(['unnamed', 'no-tests', 'stops-early', 'unknown-runner']),
});
export type Gap = z.infer<typeof Gap>;

export const CheckResult = z.object({
  command: z.string(),
  /**
   * `flaky` failed and then passed on the same tree. `old` fails only in tests that failed at the
   * base. `unjudged` fails without naming tests, as it did at the base.
   */
  verdict: z.enum(['passed', 'flaky', 'old', 'unjudged', 'failed']),
  /** The failed tests, from the failing run if the check is flaky. Empty if none can be parsed. */
  failures: z.array(FailedTest),
  output: z.string(),
  /** For a flaky check, the output of the run that failed. */
  failedOutput: z.string().optional(),
  /** Whether its parts ran one by one, so that a failure in one did not stop the rest. */
  inParts: z.boolean().optional(),
  /** The parts whose result leaves something unchecked. */
  gaps: z.array(Gap).optional(),
  /** How many tests it ran, kept where its output is not. */
  tests: z.number().optional(),
  /** At the base: whether it left files, which a later check may need. */
  builds: z.boolean().optional(),
});
export type CheckResult = z.infer<typeof CheckResult>;

/** What the log keeps of a flaky check. An earlier release may have left any of it out. */
export interface Flake {
  /** The tests that failed only once. */
  flakyTests?: FailedTest[];
  /** The version of each of their files, where the runner names the file. */
  testBlobs?: { file: string; blob: string }[];
  /** The lines that say why the first of them failed, or else why the check did. */
  failure?: string;
}

/** The checks at the base commit. */
export const Baseline = z.object({
  results: z.array(CheckResult),
  /** Files that the checks created and that git does not ignore. Commits leave these out. */
  litter: z.array(z.string()),
  /** If a check fails: what the sandbox or withheld variables may have to do with it. */
  confinement: z.string().optional(),
  /** How long the config's checks took. */
  ms: z.number().optional(),
});
export type Baseline = z.infer<typeof Baseline>;

/** A task's check without its change, and with it. */
export const Proof = z.object({
  command: z.string(),
  /** The tests that went from failing to passing, where the runner names them. */
  tests: z.array(FailedTest),
  before: z.string(),
  after: z.string(),
});
export type Proof = z.infer<typeof Proof>;

/** Something that a run's evidence does not show. The text may hold `code spans`. */
export interface Caveat {
  kind:
    | 'no-checks'
    | 'unjudged'
    | 'old-failures'
    | 'flaky'
    | 'unproved'
    | 'weak-proof'
    | 'old-tests-changed'
    | 'marker'
    | 'exception'
    | 'loosened'
    | 'unseen';
  text: string;
}
