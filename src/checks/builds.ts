// Which checks build something, and which of those a command needs before it.
import path from 'node:path';
import { lstatIfReachable } from '../files.ts';
import type { Baseline } from '../record/evidence.ts';
import type { Workspace } from '../workspace/workspace.ts';

/** What test runners and linters write for people or for themselves, and no later check needs. */
const NOT_A_BUILD =
  /(^|\/)(coverage|htmlcov|\.nyc_output|\.pytest_cache|__pycache__|\.tap|\.vite(-temp)?|\.cache)\/|(^|\/)\.(coverage|eslintcache|phpunit\.result\.cache)$|\.(log|lcov|xml)$/;

/**
 * Returns a function that says whether anything was built since it was last called: an untracked
 * file is new, or a tracked one was written. At the base, a committed build is written unchanged.
 */
export async function watchForBuilds(workspace: Workspace): Promise<() => Promise<boolean>> {
  const tracked = await workspace.worktree.git.fields(['ls-files', '-z']);
  const stampOf = (file: string) => {
    const stats = lstatIfReachable(path.join(workspace.dir, file));
    return stats?.isFile() ? `${stats.mtimeMs} ${stats.ino} ${file}` : file;
  };
  let seen = new Set(tracked.map(stampOf));
  return async () => {
    const { files } = await workspace.preserved.others();
    const now = [...tracked.map(stampOf), ...files.filter((file) => !NOT_A_BUILD.test(file))];
    const hasBuilt = now.some((entry) => !seen.has(entry));
    seen = new Set(now);
    return hasBuilt;
  };
}

/**
 * Each tree starts from a reset, so the checks that built something at the base must run again
 * before a command that needs their output. One of `checks` needs all those before it, as in CI.
 * Any other command is given them one by one, in order, until it passes.
 */
export class Builds {
  readonly #workspace: Workspace;
  readonly #baseline: () => Baseline | undefined;
  /** How many builds each command has been given. */
  readonly #given = new Map<string, number>();

  constructor(workspace: Workspace, baseline: () => Baseline | undefined) {
    this.#workspace = workspace;
    this.#baseline = baseline;
  }

  /** The builds that must run before a command. With `asGiven`, all that it has had on any tree. */
  before(command: string, asGiven = false): string[] {
    const builds = this.#candidatesFor(command);
    if (this.#isCheck(command)) return builds;
    return asGiven ? builds.slice(0, this.#given.get(command) ?? 0) : [];
  }

  /** Notes that a command ran after this many builds. */
  note(command: string, count: number): void {
    this.#given.set(command, Math.max(count, this.#given.get(command) ?? 0));
  }

  /** Gives a command the build that follows its first `count`. False if there is none. */
  giveNext(command: string, count: number): boolean {
    const hasNext = count < this.#candidatesFor(command).length;
    if (hasNext) this.note(command, count + 1);
    return hasNext;
  }

  /** The builds whose output a command would now find, up to the first that has not run. */
  inPlaceFor(command: string): string[] {
    const { checksRun } = this.#workspace;
    const builds = this.#candidatesFor(command);
    const missing = builds.findIndex((build) => !checksRun.has(build));
    return missing < 0 ? builds : builds.slice(0, missing);
  }

  /**
   * The check whose edits to tracked files a command starts from. It is never a later check, the
   * command itself or a task's check, since CI would not have run those yet.
   */
  predecessorOf(command: string): string | undefined {
    const { checksRun } = this.#workspace;
    const results = this.#baseline()?.results;
    if (results && !this.#isCheck(command)) return this.inPlaceFor(command).at(-1);
    // While the baseline is being taken, every command is a check, and they run in order.
    const checks = results?.map((check) => check.command) ?? [...checksRun, command];
    return checks.slice(0, checks.indexOf(command)).findLast((check) => checksRun.has(check));
  }

  #isCheck(command: string): boolean {
    return this.#baseline()?.results.some((check) => check.command === command) ?? false;
  }

  #candidatesFor(command: string): string[] {
    const checks = this.#baseline()?.results ?? [];
    const at = checks.findIndex((check) => check.command === command);
    const earlier = at < 0 ? checks : checks.slice(0, at);
    return earlier.filter(({ builds }) => builds).map((check) => check.command);
  }
}
