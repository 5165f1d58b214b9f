// Finds an agent CLI, and starts it where no repository's settings can reach it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { AGENT_CLIS, type AgentCli } from '../../config/agent-clis.ts';
import type { Environment } from '../../config/schema.ts';
import { hasCode, messageOf, UsageError } from '../../errors.ts';
import { isAtLeast } from '../../git/version.ts';
import { absoluteEntries, findProgram } from '../../process/environment.ts';
import { runProgram } from '../../process/run-program.ts';
import { oneLine } from '../../text/clip.ts';

/** How long a CLI may take over something that involves no model. */
export const STARTUP_MS = 60_000;

export interface Program {
  cli: AgentCli;
  path: string;
  env: Environment;
  /** How long the CLI may be silent while its model works. */
  idleMs: number;
  signal?: AbortSignal;
}

/** Where a CLI is installed: where its variable says, or else on PATH. */
function locate(cli: AgentCli, env: Environment): string | undefined {
  const name = env[cli.programEnv]?.trim() || cli.program;
  if (!name.includes('/')) return findProgram(name, env.PATH);
  return fs.existsSync(name) ? path.resolve(name) : undefined;
}

/** Looks for the programs, and runs none of them. */
export const installedClis = (env: Environment): AgentCli[] =>
  AGENT_CLIS.filter((cli) => locate(cli, env));

export function findCli(
  cli: AgentCli,
  { env, idleMs, signal }: Pick<Program, 'env' | 'idleMs' | 'signal'>,
): Program {
  const found = locate(cli, env);
  if (found) return { cli, path: found, env: environmentFor(cli, env), idleMs, signal };
  const named = env[cli.programEnv]?.trim();
  throw new UsageError(
    named
      ? `${cli.programEnv} names ${named}, which was not found. Set it to the path of ${cli.title}'s program, or unset it.`
      : `${cli.title} is not installed: \`${cli.program}\` was not found on PATH. Run \`${installCommand(cli)}\`, or set ${cli.programEnv} to its path.`,
  );
}

export const installCommand = (cli: AgentCli): string =>
  `npm install --global ${cli.npmPackage}@latest`;

/** The program's version. Throws if it is too old. */
export async function requireVersion(program: Program): Promise<string> {
  const { cli } = program;
  const output = await outputOf(program, ['--version']);
  const [version] = /\d+\.\d+\.\d+/.exec(output) ?? [];
  if (!version) throw notWorking(program, `--version printed "${oneLine(output)}"`);
  if (isAtLeast(version, cli.oldestVersion)) return version;
  throw new UsageError(
    `${cli.title} ${version} at ${program.path} is too old. Update it to ${cli.oldestVersion} or later, as with \`${installCommand(cli)}\`.`,
  );
}

/** Runs one of the CLI's own commands to its end. */
export async function outputOf(program: Program, args: string[]): Promise<string> {
  const { env, signal } = program;
  const { cwd, remove } = makeEmptyFolder();
  try {
    const options = { cwd, env, signal, timeoutMs: STARTUP_MS };
    const { exitCode, stdout, stderr } = await runProgram([program.path, ...args], options);
    if (exitCode === 0) return stdout.toString();
    const said = oneLine(stderr || stdout.toString(), 400);
    throw notWorking(program, `${args.join(' ')} exited with ${exitCode}: ${said}`);
  } catch (error) {
    throw hasCode('EACCES', 'ENOEXEC')(error) ? notWorking(program, messageOf(error)) : error;
  } finally {
    remove();
  }
}

export const notWorking = ({ cli, path }: Program, cause: string): UsageError =>
  new UsageError(
    `${cli.title} at ${path} does not start as expected (${cause}). Check that \`${cli.program}\` works by itself. The harness was tried with version ${cli.oldestVersion}, and ${cli.programEnv} can name another copy.`,
  );

/** A private, empty working folder. `writeBeside` puts a file outside it, and gives its path. */
export function makeEmptyFolder() {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'harness-cli-'));
  const cwd = path.join(root, 'empty');
  fs.mkdirSync(cwd);
  return {
    cwd,
    writeBeside(name: string, content: string): string {
      fs.writeFileSync(path.join(root, name), content);
      return path.join(root, name);
    },
    remove: () => fs.rmSync(root, { recursive: true, force: true }),
  };
}

export type EmptyFolder = ReturnType<typeof makeEmptyFolder>;

/** The user's own environment, since any variable may be part of the CLI's login or its network. */
function environmentFor({ withheld }: AgentCli, env: Environment): Environment {
  const passed = Object.entries(env).filter(
    ([name]) => !withheld.test(name) && !/^(GITHUB_TOKEN|GH_TOKEN|INPUT_.*|ACTIONS_.*)$/.test(name),
  );
  return { ...Object.fromEntries(passed), PATH: absoluteEntries(env.PATH).join(':') };
}
