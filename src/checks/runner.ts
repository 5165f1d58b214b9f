import type { Emit } from '../record/events.ts';
import type { Baseline, CheckResult, FailedTest } from '../record/evidence.ts';
import type { FinishedTask } from '../record/progress.ts';
import { stopIfDiskFull } from '../workspace/disk.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { CheckMemory, Remembered } from './memory.ts';
import { type Excuses, excusesFor, subtractTests } from './old-failures.ts';
import { type Outcome, type PartOutcome, runCheck, runInParts } from './outcome.ts';
import { type CheckRun, judgeRuns, resultOf } from './verdict.ts';

export interface CheckRunnerOptions {
  baseline: BaselineSource;
  finished: FinishedTask[];
  knownFailing: string[];
  memory: CheckMemory;
  emit: Emit;
}

export interface BaselineSource {
  get(): Baseline | undefined;
  /** Takes the baseline again, unless the run has just taken it. Says whether it came out otherwise. */
  renew(workspace: Workspace): Promise<boolean>;
}

export interface RunOptions {
  /** Names the tree for the log. */
  on?: string;
  /** First runs those of `checks` that build something. */
  built?: boolean;
  /** Takes a missed coverage threshold for no failure. */
  withoutCoverage?: boolean;
}

const isCoverage = ({ name }: FailedTest): boolean => /(^|> )\(.*coverage.*\)$/i.test(name);

/**
 * Runs checks against git trees. A command runs once per tree, and a second time if it fails, to
 * tell a flaky test from a real failure. Each tree starts from a reset, so where a command needs a
 * build, the checks that made one at the base run before it.
 */
export class CheckRunner {
  readonly #workspace: Workspace;
  readonly #options: CheckRunnerOptions;
  readonly #results = new Map<string, CheckResult>();

  constructor(workspace: Workspace, options: CheckRunnerOptions) {
    this.#workspace = workspace;
    this.#options = options;
  }

  /** The result of every check that was asked for, in order. */
  get results(): CheckResult[] {
    return [...this.#results.values()];
  }

  /** Runs a command on a tree or a commit, unless its result there is known. */
  async run(
    command: string,
    tree: string,
    options: RunOptions = {},
  ): Promise<CheckRun & { wasBuilt: boolean }> {
    const known = this.#options.memory.get(command, tree);
    const isUsable = known && (known.wasBuilt || !options.built);
    const runs = isUsable ? known : await this.#execute(command, tree, options);
    const result = this.#judge(command, runs, options);
    this.#results.set(`${tree} ${command}`, resultOf(result));
    return { ...result, wasBuilt: runs.wasBuilt };
  }

  /** The first of `commands` that fails on a tree. Those in `knownFailing` are skipped. */
  async firstFailure(
    commands: string[],
    tree: string,
    options: RunOptions = {},
  ): Promise<CheckRun | undefined> {
    const { knownFailing, baseline, memory } = this.#options;
    for (const command of commands.filter((each) => !knownFailing.includes(each))) {
      let result = await this.run(command, tree, options);
      if (
        result.verdict === 'failed' &&
        !result.wasBuilt &&
        this.#buildsFor(command, true).length > 0
      )
        result = await this.run(command, tree, { ...options, built: true });
      if (result.verdict !== 'failed') continue;

      // The machine may have changed since an earlier baseline, and the builder is not to blame.
      if (!(await baseline.renew(this.#workspace))) return result;
      memory.clear();
      return this.firstFailure(commands, tree, options);
    }
    return undefined;
  }

  async #execute(command: string, tree: string, options: RunOptions): Promise<Remembered> {
    const { memory, emit } = this.#options;
    const { checksRun } = this.#workspace;
    await this.#workspace.prepareForCheck(tree);
    for (const build of this.#buildsFor(command, options.built))
      if (!checksRun.has(build)) await this.#build(build, tree, options);
    const wasBuilt = this.#buildsFor(command, true).every((build) => checksRun.has(build));

    const started = Date.now();
    const first = await this.#runOnce(command, tree, options);
    let runs: Remembered = { last: first, wasBuilt };
    if (this.#deservesRetry(command, runs, options)) {
      stopIfDiskFull(this.#workspace.dir, command);
      runs = { earlier: first, last: await this.#runOnce(command, tree, options, true), wasBuilt };
    }

    const { verdict, failures, repeatedFailures } = this.#judge(command, runs, options);
    const flakyTests = verdict === 'flaky' ? subtractTests(failures, repeatedFailures) : undefined;
    emit({ type: 'check', command, on: options.on, verdict, ms: Date.now() - started, flakyTests });
    // A command that timed out may only have been slowed by others.
    if (!timedOut(runs.last)) memory.set(command, tree, runs);
    return runs;
  }

  /** Runs a check for the sake of its output. A pass is remembered, so it need not run again. */
  async #build(command: string, tree: string, { on }: RunOptions): Promise<void> {
    const runs = { last: await this.#runOnce(command, tree, { on }), wasBuilt: true };
    const { memory } = this.#options;
    if (!memory.get(command, tree) && this.#judge(command, runs, {}).verdict !== 'failed')
      memory.set(command, tree, runs);
  }

  /**
   * The checks whose output a command may need. For one of `checks` these are the earlier ones. Any
   * other command is first tried without them, unless `isWanted`.
   */
  #buildsFor(command: string, isWanted = false): string[] {
    const checks = this.#options.baseline.get()?.results ?? [];
    const at = checks.findIndex((check) => check.command === command);
    if (at < 0 && !isWanted) return [];
    return checks
      .slice(0, at < 0 ? undefined : at)
      .flatMap((check) => (check.builds ? check.command : []));
  }

  async #runOnce(
    command: string,
    tree: string,
    options: RunOptions,
    again?: true,
  ): Promise<Outcome> {
    const { baseline, memory, knownFailing, emit } = this.#options;
    const results = baseline.get()?.results;
    await this.#workspace.prepareForCheck(tree);
    emit({ type: 'command', purpose: 'check', command, on: options.on, again });
    this.#workspace.checksRun.add(command);
    if (
      memory.inParts.has(command) ||
      results?.some((each) => each.command === command && each.inParts)
    )
      return runInParts(this.#workspace, command);

    // Only a failure that may be excused can hide another.
    const mayBeExcused = ({ failures }: PartOutcome) =>
      !results ||
      this.#excusesFor(command, {}).any ||
      (options.withoutCoverage === true && failures.some(isCoverage));
    const goesOn = (failure: PartOutcome) =>
      !knownFailing.includes(command) && mayBeExcused(failure);
    const outcome = await runCheck(this.#workspace, command, goesOn);
    if (outcome.inParts) memory.inParts.add(command);
    return outcome;
  }

  #deservesRetry(command: string, runs: Remembered, options: RunOptions): boolean {
    // At the base, a check that went on in parts has failed twice already.
    const isRepeated = runs.last.inParts && !this.#options.baseline.get();
    return (
      this.#judge(command, runs, options).verdict === 'failed' &&
      !timedOut(runs.last) &&
      !isRepeated
    );
  }

  #judge(command: string, runs: Remembered, options: RunOptions): CheckRun {
    const result = judgeRuns(command, runs, this.#excusesFor(command, options));
    const isKnown = result.verdict === 'failed' && this.#options.knownFailing.includes(command);
    return isKnown ? { ...result, verdict: 'unjudged' } : result;
  }

  #excusesFor(command: string, { withoutCoverage }: RunOptions): Excuses {
    const excuses = excusesFor(command, this.#options.baseline.get(), this.#options.finished);
    if (!withoutCoverage) return excuses;
    return {
      ...excuses,
      newAmong: (failures) => excuses.newAmong(failures).filter((test) => !isCoverage(test)),
    };
  }
}

const timedOut = ({ parts }: Outcome): boolean => parts.some((part) => part.timedOut);
