import type { Emit } from '../record/events.ts';
import type { Baseline, CheckResult } from '../record/evidence.ts';
import type { FinishedTask } from '../record/progress.ts';
import { stopIfDiskFull } from '../workspace/disk.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { Builds } from './builds.ts';
import { describeFlake } from './flakes.ts';
import type { CheckMemory, Remembered } from './memory.ts';
import { type Excuses, excusesFor } from './old-failures.ts';
import { type Outcome, type PartOutcome, runCheck, runInParts } from './outcome.ts';
import { isCoverage } from './parsers/index.ts';
import { type CheckRun, judgeRuns, type Runs, resultOf } from './verdict.ts';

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
  /** First runs the builds that the command had on another tree, where its result said `wasBuilt`. */
  built?: boolean;
  /** Takes a missed coverage threshold for no failure. */
  withoutCoverage?: boolean;
  /** How long the command took on a similar tree. If it takes far longer, it is stopped early. */
  usualMs?: number;
}

/** A result with `stoppedAtMs` has the verdict `failed`, but might have passed with more time. */
export type TimedRun = CheckRun & Pick<Remembered, 'ms' | 'stoppedAtMs'> & { wasBuilt: boolean };

/**
 * Runs checks against git trees. A command runs once per tree, and a second time if it fails, to
 * tell a flaky test from a real failure.
 */
export class CheckRunner {
  readonly #workspace: Workspace;
  readonly #options: CheckRunnerOptions;
  readonly #builds: Builds;
  readonly #results = new Map<string, CheckResult>();

  constructor(workspace: Workspace, options: CheckRunnerOptions) {
    this.#workspace = workspace;
    this.#options = options;
    this.#builds = new Builds(workspace, () => options.baseline.get());
  }

  /** The result of every check that was asked for, in order. */
  get results(): CheckResult[] {
    return [...this.#results.values()];
  }

  /** Runs a command on a tree or a commit, unless its result there is known. */
  async run(command: string, tree: string, options: RunOptions = {}): Promise<TimedRun> {
    const { result, buildCount, ms, stoppedAtMs } = await this.#resultOn(command, tree, options);
    return { ...result, ms, stoppedAtMs, wasBuilt: buildCount > 0 };
  }

  /** The first of `commands` that fails on a tree. Those in `knownFailing` are skipped. */
  async firstFailure(
    commands: string[],
    tree: string,
    options: RunOptions = {},
  ): Promise<CheckRun | undefined> {
    const { knownFailing, baseline, memory } = this.#options;
    for (const command of commands.filter((each) => !knownFailing.includes(each))) {
      const result = await this.#tryWithBuilds(command, tree, options);
      if (result.verdict !== 'failed') continue;

      // The machine may have changed since an earlier baseline, and the builder is not to blame.
      if (!(await baseline.renew(this.#workspace))) return result;
      memory.clear();
      return this.firstFailure(commands, tree, options);
    }
    return undefined;
  }

  /** Puts a tree in the worktree, with the builds that a command needs, and does not run it. */
  async prepareFor(command: string, tree: string, options: RunOptions): Promise<void> {
    await this.#build(this.#builds.before(command, options.built), tree, options);
    await this.#prepare(command, tree);
  }

  /** A command that fails may only lack a build, so it is tried again with each further one. */
  async #tryWithBuilds(command: string, tree: string, options: RunOptions): Promise<CheckRun> {
    const { result, buildCount } = await this.#resultOn(command, tree, options);
    if (result.verdict !== 'failed' || !this.#builds.giveNext(command, buildCount)) return result;
    return this.#tryWithBuilds(command, tree, { ...options, built: true });
  }

  async #resultOn(command: string, tree: string, options: RunOptions) {
    const builds = this.#builds.before(command, options.built);
    let runs = this.#options.memory.get(command, tree);
    if (!runs || runs.buildCount < builds.length) {
      await this.#build(builds, tree, options);
      runs = await this.#execute(command, tree, options);
    }
    this.#builds.note(command, runs.buildCount);
    const result = this.#judge(command, runs, options);
    this.#results.set(`${tree} ${command}`, resultOf(result));
    return { ...runs, result };
  }

  /** Runs checks for the sake of their output. A pass is remembered, so it need not run again. */
  async #build(builds: string[], tree: string, { on }: RunOptions): Promise<void> {
    const { memory } = this.#options;
    for (const [buildCount, command] of builds.entries()) {
      if (this.#workspace.tree === tree && this.#workspace.checksRun.has(command)) continue;
      const started = Date.now();
      const last = await this.#runOnce(command, tree, { on });
      const runs = { last, buildCount, ms: Date.now() - started };
      if (!memory.get(command, tree) && this.#judge(command, runs, {}).verdict !== 'failed')
        memory.set(command, tree, runs);
    }
  }

  async #execute(command: string, tree: string, options: RunOptions): Promise<Remembered> {
    const { memory, emit } = this.#options;
    await this.#prepare(command, tree);
    const buildCount = this.#builds.inPlaceFor(command).length;
    const timeoutMs = this.#earlyLimitFor(command, tree, options);

    const started = Date.now();
    const first = await this.#runOnce(command, tree, { ...options, timeoutMs });
    let runs: Runs = { last: first };
    if (this.#deservesRetry(command, runs, options)) {
      stopIfDiskFull(this.#workspace.dir, command);
      const last = await this.#runOnce(command, tree, { ...options, timeoutMs, again: true });
      runs = { earlier: first, last };
    }
    const ms = Date.now() - started;

    const result = this.#judge(command, runs, options);
    const { verdict } = result;
    const flake =
      verdict === 'flaky' && (await describeFlake(this.#workspace.repository, tree, result));
    emit({ type: 'check', command, on: options.on, verdict, ms, ...flake });

    const timed = { ...runs, buildCount, ms };
    // A command that timed out may only have been slowed by others, so it is not remembered.
    if (timedOut(runs.last)) {
      if (timeoutMs) memory.earlyStops.noteStop(command, tree);
      return { ...timed, stoppedAtMs: timeoutMs };
    }
    memory.earlyStops.noteEnd(command, tree, ms);
    memory.set(command, tree, timed);
    return timed;
  }

  /** Undefined if the command gets its full time. */
  #earlyLimitFor(command: string, tree: string, { usualMs }: RunOptions): number | undefined {
    if (usualMs === undefined) return undefined;
    const { baseline, memory } = this.#options;
    const expected = { usualMs, baselineMs: baseline.get()?.ms };
    const limit = memory.earlyStops.limitFor(command, tree, expected);
    return limit < this.#workspace.commands.timeoutMs ? limit : undefined;
  }

  #prepare(command: string, tree: string): Promise<void> {
    return this.#workspace.prepareForCheck(tree, this.#builds.predecessorOf(command));
  }

  async #runOnce(
    command: string,
    tree: string,
    { timeoutMs, again, ...options }: RunOptions & { timeoutMs?: number; again?: true },
  ): Promise<Outcome> {
    const { baseline, memory, emit } = this.#options;
    const workspace = this.#workspace;
    await this.#prepare(command, tree);
    emit({ type: 'command', purpose: 'check', command, on: options.on, again });
    const needsParts =
      memory.inParts.has(command) ||
      baseline.get()?.results.some((each) => each.command === command && each.inParts);
    const outcome = needsParts
      ? await runInParts(workspace, command, timeoutMs)
      : await runCheck(
          workspace,
          command,
          (failure) => this.#mayExcuse(command, failure, options),
          timeoutMs,
        );
    if (outcome.inParts) memory.inParts.add(command);
    await workspace.recordCheck(command);
    return outcome;
  }

  /** Only a failure that may be excused can hide another. At the base, every one is. */
  #mayExcuse(command: string, { failures }: PartOutcome, options: RunOptions): boolean {
    const { baseline, knownFailing } = this.#options;
    if (knownFailing.includes(command)) return false;
    if (options.withoutCoverage && failures.some(isCoverage)) return true;
    return !baseline.get() || this.#excusesFor(command, {}).any;
  }

  #deservesRetry(command: string, runs: Runs, options: RunOptions): boolean {
    // At the base, a check that went on in parts has failed twice already.
    const isRepeated = runs.last.inParts && !this.#options.baseline.get();
    return (
      this.#judge(command, runs, options).verdict === 'failed' &&
      !timedOut(runs.last) &&
      !isRepeated
    );
  }

  #judge(command: string, runs: Runs, options: RunOptions): CheckRun {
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
