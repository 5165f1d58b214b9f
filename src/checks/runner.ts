import type { Emit } from '../record/events.ts';
import type { CheckResult, FailedTest } from '../record/evidence.ts';
import { clip } from '../text/clip.ts';
import { describeExit } from '../workspace/commands.ts';
import { stopIfDiskFull } from '../workspace/disk.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { excerpt } from './excerpt.ts';
import { subtractTests } from './old-failures.ts';
import { readFailures } from './parsers/index.ts';

const KEPT_OUTPUT_CHARS = 20_000;

export interface CheckRunnerOptions {
  /** The tests that were failing before the work began. */
  old: FailedTest[];
  knownFailing: string[];
  emit: Emit;
}

/** A check's result, with what a gate needs to explain it. */
export interface CheckRun extends CheckResult {
  exitCode: number;
  timedOut: boolean;
  /** Tests that failed in every run. */
  repeatedFailures: FailedTest[];
  /** Says how it failed and shows the assertions, for a model to act on. */
  explanation: string;
}

/**
 * Runs checks against git trees. A command runs once per tree, and a second time if it fails, to
 * tell a flaky test from a real failure.
 */
export class CheckRunner {
  readonly #workspace: Workspace;
  readonly #options: CheckRunnerOptions;
  readonly #results = new Map<string, CheckRun>();

  constructor(workspace: Workspace, options: CheckRunnerOptions) {
    this.#workspace = workspace;
    this.#options = options;
  }

  /** Every check that has run, in order. */
  get results(): CheckResult[] {
    return [...this.#results.values()].map(({ command, verdict, failures, output }) => ({
      command,
      verdict,
      failures,
      output,
    }));
  }

  /**
   * Puts a tree or a commit into the workspace, runs a command on it, and leaves it there. `on`
   * names that tree for the log.
   */
  async run(command: string, tree: string, on?: string): Promise<CheckRun> {
    const key = `${tree} ${command}`;
    const known = this.#results.get(key);
    if (known) return known;
    await this.#workspace.prepareForCheck(tree);
    const started = Date.now();
    const result = await this.#runWithRetry(command, tree, on);
    this.#options.emit({
      type: 'check',
      command,
      on,
      verdict: result.verdict,
      ms: Date.now() - started,
    });
    this.#results.set(key, result);
    return result;
  }

  /** The first of `commands` that fails on a tree. Those in `knownFailing` are skipped. */
  async firstFailure(commands: string[], tree: string, on?: string): Promise<CheckRun | undefined> {
    for (const command of commands.filter((each) => !this.#options.knownFailing.includes(each))) {
      const result = await this.run(command, tree, on);
      if (result.verdict === 'failed') return result;
    }
    return undefined;
  }

  async #runWithRetry(command: string, tree: string, on?: string): Promise<CheckRun> {
    const first = await this.#runOnce(command, { on });
    if (first.verdict !== 'failed' || first.timedOut) return first;
    if (this.#options.knownFailing.includes(command)) return { ...first, verdict: 'unjudged' };
    stopIfDiskFull(this.#workspace.dir, command);

    await this.#workspace.prepareForCheck(tree);
    const second = await this.#runOnce(command, { on, again: true });
    const repeatedFailures = subtractTests(
      first.failures,
      subtractTests(first.failures, second.failures),
    );
    if (second.verdict === 'failed') return { ...second, repeatedFailures };
    return {
      ...second,
      verdict: 'flaky',
      failures: first.failures,
      repeatedFailures,
      explanation: first.explanation,
    };
  }

  async #runOnce(command: string, details: { on?: string; again?: boolean }): Promise<CheckRun> {
    const { old, emit } = this.#options;
    emit({ type: 'command', purpose: 'check', command, ...details });
    const finished = await this.#workspace.commands.run(command);

    const { exitCode, timedOut, cut, output } = finished;
    const failures = exitCode === 0 || timedOut || cut ? [] : readFailures(output);
    const newFailures = subtractTests(failures, old);
    const ifNotPassed = failures.length > 0 && newFailures.length === 0 ? 'old' : 'failed';
    return {
      command,
      verdict: exitCode === 0 ? 'passed' : ifNotPassed,
      failures,
      repeatedFailures: failures,
      output: clip(output, KEPT_OUTPUT_CHARS),
      exitCode,
      timedOut,
      explanation:
        exitCode === 0
          ? ''
          : `\`${command}\` ${describeExit(finished)}.\n${excerpt(output, newFailures.length > 0 ? newFailures : failures)}`,
    };
  }
}
