import type { LimitFunction } from 'p-limit';
import type { Config, Environment } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import { identityOf } from '../git/commit.ts';
import type { Repository } from '../git/repository.ts';
import { findProgram, proxiesWithPasswords } from '../process/environment.ts';
import { type CommandResult, directShell, type Shell } from '../process/shell.ts';
import { networkHint } from '../sandbox/network-hint.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { WorkspacePaths } from './paths.ts';
import { prepareSurroundings, type SurroundingsOptions } from './surroundings.ts';

/** Enough for a test runner's whole report, from which failures are read. */
const MAX_OUTPUT_BYTES = 8_000_000;

export interface CommandOptions {
  /** Its signal also ends the commands. */
  repository: Repository;
  config: SurroundingsOptions['config'] & Pick<Config, 'limits'>;
  sandbox?: Sandbox;
  /** Without secrets; see `commandEnvironment`. */
  env: Environment;
  /** Bounds how many commands run at once, across all runs of this process. */
  slots: LimitFunction;
}

/** Access beyond what a command gets by default. */
interface ExtraAccess {
  env?: Environment;
  /** For a command that fetches dependencies. It also gets the password of the user's proxy. */
  network?: boolean;
  readable?: string[];
}

/** The one way that repository or model code runs in a worktree. */
export interface Commands {
  /** Whether commands other than setup are cut off from the network. */
  offline: boolean;
  /** How long a command may run, unless it is given a limit of its own. */
  timeoutMs: number;
  /**
   * Runs one command, then stops every process that it started. Paths in the output are relative to
   * the worktree.
   */
  run(command: string, options?: ExtraAccess & { timeoutMs?: number }): Promise<CommandResult>;
  /** Like `run`, for commands that share their sandbox and their background processes. */
  inOneShell<Value>(work: (run: RunCommand) => Promise<Value>, timeoutMs?: number): Promise<Value>;
  openShell(): Shell;
}

type RunCommand = (command: string) => Promise<CommandResult>;

export function createCommands(
  paths: WorkspacePaths,
  options: CommandOptions,
  onRun: () => void,
): Commands {
  const { repository, config, sandbox, slots } = options;
  if (!findProgram('bash', options.env.PATH))
    throw new UsageError('bash was not found. Install it and put it on PATH.');
  const surroundings = prepareSurroundings(paths, options);
  const offline = sandbox !== undefined && !config.network;
  const commandMs = config.limits.commandSeconds * 1000;

  function open(persistent: boolean, access: ExtraAccess = {}): Shell {
    const { network = !offline, readable = [] } = access;
    const { env, policy } = surroundings;
    const proxies = access.network && proxiesWithPasswords(repository.env, env);
    const shellOptions = {
      cwd: paths.tree,
      signal: repository.signal,
      env: { ...env, ...identityOf(repository), ...proxies, ...access.env },
    };
    const shell =
      sandbox && policy
        ? sandbox.open(
            { ...policy, network, readable: [...policy.readable, ...readable] },
            shellOptions,
            persistent,
          )
        : directShell(shellOptions);
    return {
      close: shell.close,
      start(command) {
        onRun();
        return shell.start(command);
      },
      async run(command, limits) {
        onRun();
        const result = await slots(() => shell.run(command, limits));
        const hint = !network && result.exitCode !== 0 && networkHint(result.output, config.ports);
        return hint ? { ...result, output: `${result.output}\n[${hint}]` } : result;
      },
    };
  }

  function inShell<Value>(
    shell: Shell,
    work: (run: RunCommand) => Promise<Value>,
    timeoutMs = commandMs,
  ): Promise<Value> {
    const limits = { timeoutMs, maxBytes: MAX_OUTPUT_BYTES };
    return work(async (command) => {
      const result = await shell.run(command, limits);
      return { ...result, output: relativeTo(paths.tree, result.output) };
    }).finally(shell.close);
  }

  return {
    offline,
    timeoutMs: commandMs,
    openShell: () => open(true),
    run: async (command, { timeoutMs, ...access } = {}) =>
      inShell(open(false, access), (run) => run(command), timeoutMs),
    inOneShell: (work, timeoutMs) => inShell(open(true), work, timeoutMs),
  };
}

export const relativeTo = (dir: string, text: string): string =>
  text.replaceAll(`${dir}/`, '').replaceAll(dir, '.');

/** How a command ended, for a sentence that begins with the command. */
export const describeExit = ({ timedOut, exitCode }: CommandResult): string =>
  timedOut ? 'timed out' : `exited ${exitCode}`;
