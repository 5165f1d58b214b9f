import * as z from 'zod';

/** A test as its runner names it. `file` is relative, and empty where the runner gives none. */
export const FailedTest = z.object({ file: z.string(), name: z.string() });
export type FailedTest = z.infer<typeof FailedTest>;

export const testLabel = ({ file, name }: FailedTest): string =>
  file && file !== name ? `${file}: ${name}` : name;

export const CheckResult = z.object({
  command: z.string(),
  /**
   * `flaky` failed and then passed on the same tree. `old` fails only in tests that failed at the
   * base. `unjudged` failed, and is listed in `knownFailing`.
   */
  verdict: z.enum(['passed', 'flaky', 'old', 'unjudged', 'failed']),
  /** The failed tests, from the failing run if the check is flaky. Empty if none can be parsed. */
  failures: z.array(FailedTest),
  output: z.string(),
});
export type CheckResult = z.infer<typeof CheckResult>;

/** The checks at the base commit. */
export const Baseline = z.object({
  results: z.array(CheckResult),
  /** Files that the checks created and that git does not ignore. Commits leave these out. */
  litter: z.array(z.string()),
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
