import type { LimitFunction } from 'p-limit';
import type { Config, Environment } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import { identityOf } from '../git/commit.ts';
import type { Repository } from '../git/repository.ts';
import { findProgram } from '../process/environment.ts';
import { type CommandResult, directShell, type Shell } from '../process/shell.ts';
import { policyFor } from '../sandbox/policy.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { WorkspacePaths } from './paths.ts';

/** Enough for a test runner's whole report, from which failures are read. */
const MAX_OUTPUT_BYTES = 8_000_000;
const NETWORK_ERROR =
  /ENOTFOUND|EAI_AGAIN|ENETUNREACH|getaddrinfo|could ?n[o']t resolve (host|proxy)|failure (in name resolution|resolving)|network is unreachable|UnknownHostException|dial (tcp|udp).*(lookup|connect)/i;
const NO_NETWORK =
  '\n[This looks like missing network, which is off in this sandbox. Only loopback is reachable.]';

export interface CommandOptions {
  /** Its signal also ends the commands. */
  repository: Repository;
  config: Pick<Config, 'network' | 'expose' | 'limits'>;
  sandbox?: Sandbox;
  /** Without secrets; see `commandEnvironment`. */
  env: Environment;
  /** Bounds how many commands run at once, across all runs of this process. */
  slots: LimitFunction;
}

/** Access beyond what a command gets by default. */
interface ExtraAccess {
  env?: Environment;
  network?: boolean;
  readable?: string[];
}

/** The one way that repository or model code runs in a worktree. */
export interface Commands {
  /** Whether commands other than setup are cut off from the network. */
  offline: boolean;
  /**
   * Runs one command, then stops every process that it started. Paths in the output are relative to
   * the worktree.
   */
  run(command: string, access?: ExtraAccess): Promise<CommandResult>;
  openShell(): Shell;
}

export function createCommands(
  paths: WorkspacePaths,
  options: CommandOptions,
  onRun: () => void,
): Commands {
  const { repository, config, sandbox, slots } = options;
  if (!findProgram('bash', options.env.PATH))
    throw new UsageError('bash was not found. Install it and put it on PATH.');
  const confined = sandbox && { sandbox, ...policyFor(repository, paths, config, options.env) };
  const offline = sandbox !== undefined && !config.network;

  function open(
    persistent: boolean,
    { env, network = !offline, readable = [] }: ExtraAccess = {},
  ): Shell {
    const shellOptions = {
      cwd: paths.tree,
      signal: repository.signal,
      env: { ...options.env, ...identityOf(repository), ...confined?.variables, ...env },
    };
    const shell = confined
      ? confined.sandbox.open(
          { ...confined.policy, network, readable: [...confined.policy.readable, ...readable] },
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
        const needsHint = !network && result.exitCode !== 0 && NETWORK_ERROR.test(result.output);
        return needsHint ? { ...result, output: result.output + NO_NETWORK } : result;
      },
    };
  }

  return {
    offline,
    openShell: () => open(true),
    async run(command, access) {
      const shell = open(false, access);
      const limits = { timeoutMs: config.limits.commandSeconds * 1000, maxBytes: MAX_OUTPUT_BYTES };
      const result = await shell.run(command, limits).finally(shell.close);
      return { ...result, output: relativeTo(paths.tree, result.output) };
    },
  };
}

export const relativeTo = (dir: string, text: string): string =>
  text.replaceAll(`${dir}/`, '').replaceAll(dir, '.');

/** How a command ended, for a sentence that begins with the command. */
export const describeExit = ({ timedOut, exitCode }: CommandResult): string =>
  timedOut ? 'timed out' : `exited ${exitCode}`;
