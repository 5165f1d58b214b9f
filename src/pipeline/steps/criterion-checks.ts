import { CANNOT_START } from '../../checks/baseline.ts';
import type { CommandResult } from '../../process/shell.ts';
import type { Spec } from '../../record/handoffs.ts';
import { clip } from '../../text/clip.ts';
import { relativeTo } from '../../workspace/commands.ts';
import type { Run } from '../run/run.ts';

/** A check that runs this long has started. */
const LIMITS = { timeoutMs: 30_000, maxBytes: 4000 };
/** What bash, Node and Python say of a command line, or of the code written in it. */
const MALFORMED =
  /^bash: -c: line \d+: |^node: bad option|^(\[eval\d*\]:\d+|file:\S*\[eval\d*\]:\d+| *File "<string>", line \d+)\n(.*\n){1,5}(Syntax|Indentation)Error/m;
/** What package managers and make say of a script or a target that is not there. */
const NO_SUCH_SCRIPT =
  /Missing script|Couldn't find a script named|Command "\S+" not found|Script not found|No rule to make target/;

/**
 * Runs each criterion's check once, before any work depends on it. It may well fail now, but it has
 * to start. Each is sent back only once, since the work itself may bring the program that it runs.
 */
export async function checksThatCannotStart(
  run: Run,
  spec: Spec,
  tried: Set<string>,
): Promise<string[]> {
  const problems: string[] = [];
  for (const { id, check } of spec.do) {
    if (!check || tried.has(check) || run.config.checks.includes(check)) continue;
    tried.add(check);
    const result = await tryOnce(run, check);
    if (cannotStart(run, result))
      problems.push(
        `do: the check of ${id} cannot start. Correct it or leave it out; if the work will provide what it lacks, submit it again.\n${clip(result.output.trim(), 800)}`,
      );
  }
  return problems;
}

async function tryOnce({ workspaces, emit }: Run, command: string): Promise<CommandResult> {
  await workspaces.reset();
  const { commands, dir } = await workspaces.ensureMain();
  emit({ type: 'command', purpose: 'check', command, on: 'the old code, where it must start' });
  const shell = commands.openShell();
  const result = await shell.run(command, LIMITS).finally(shell.close);
  return { ...result, output: relativeTo(dir, result.output) };
}

function cannotStart({ baseline }: Run, { exitCode, output }: CommandResult): boolean {
  // A reset removes built programs, and verify builds them again.
  const hasBuilds = baseline.get()?.results.some(({ builds }) => builds);
  if (exitCode === 0 || (hasBuilds && /No such file or directory/.test(output))) return false;
  return CANNOT_START.includes(exitCode) || MALFORMED.test(output) || NO_SUCH_SCRIPT.test(output);
}
