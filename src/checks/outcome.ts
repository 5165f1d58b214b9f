// Runs a check once, whole or in parts, and reads what failed.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { lstatIfReachable } from '../files.ts';
import type { CommandResult } from '../process/shell.ts';
import type { FailedTest } from '../record/evidence.ts';
import { decodeText } from '../text/decode.ts';
import { relativeTo } from '../workspace/commands.ts';
import type { Workspace } from '../workspace/workspace.ts';
import {
  findsNoTests,
  isCutShort,
  missesOnlyCoverage,
  readDiagnostics,
  readFailures,
  readJUnit,
  reportsIn,
  stopsOtherTests,
} from './parsers/index.ts';
import { inFolder } from './parsers/packages.ts';
import type { Part } from './parts/part.ts';
import { splitCheck } from './parts/split.ts';

const MAX_FILE_BYTES = 50_000_000;
/** A file's time comes from a coarser clock than `Date.now`. */
const CLOCK_LAG_MS = 10;
const UNKNOWN_OPTION = /\b(unknown|unrecogni[sz]ed|unexpected|invalid|bad) (option|argument|flag)/i;

export interface PartOutcome
  extends CommandResult,
    Pick<Part, 'label' | 'runsTests' | 'onFailure'> {
  /** Empty if it passed, or if what failed cannot be read in full. */
  failures: FailedTest[];
  /** Whether it failed only because it found no tests. */
  hasNoTests: boolean;
  /** Whether its failures are a linter's or a compiler's messages, and not tests. */
  hasDiagnostics?: boolean;
}

/** One run of a check. A check that ran whole has one part. */
export interface Outcome {
  parts: PartOutcome[];
  inParts: boolean;
}

export const failuresOf = ({ parts }: Outcome): FailedTest[] =>
  parts.flatMap(({ failures }) => failures);

/**
 * Runs a check as it is written. If it fails and `mayHideOthers` says so, its parts are then run one
 * by one, to reach what the failure kept from running.
 */
export async function runCheck(
  workspace: Workspace,
  command: string,
  mayHideOthers: (failure: PartOutcome) => boolean,
  timeoutMs?: number,
): Promise<Outcome> {
  const started = Date.now();
  const result = await workspace.commands.run(command, { timeoutMs });
  const parts = result.exitCode === 0 ? [] : await partsOf(workspace, command);
  const asWritten = await readOutcome(workspace, asOnePart(command, parts), result, started);
  const partsReachFurther = parts.length > 1 || parts.some(({ thorough }) => thorough);
  if (!partsReachFurther || asWritten.timedOut || !mayHideOthers(asWritten))
    return { parts: [asWritten], inParts: false };

  const inParts = await runParts(workspace, parts, timeoutMs);
  if (reproduces(inParts, asWritten)) return inParts;
  return { parts: [{ ...asWritten, onFailure: 'stops' }], inParts: false };
}

export const runInParts = async (
  workspace: Workspace,
  command: string,
  timeoutMs?: number,
): Promise<Outcome> => runParts(workspace, await partsOf(workspace, command), timeoutMs);

/** Describes a check that is not split. If it has several parts, the first to fail ends it. */
function asOnePart(command: string, [first, ...others]: Part[]): Part {
  if (first && others.length === 0) return first;
  return { label: command, command, folder: '.', runsTests: true, onFailure: 'stops' };
}

/** The parts stand in for a check only if they fail as it does. */
function reproduces(inParts: Outcome, asWritten: PartOutcome): boolean {
  const titleOf = ({ name }: FailedTest) => name.split(' > ').at(-1);
  const titles = new Set(failuresOf(inParts).map(titleOf));
  return (
    inParts.parts.some(({ exitCode }) => exitCode !== 0) &&
    asWritten.failures.every((test) => stopsOtherTests(test) || titles.has(titleOf(test)))
  );
}

export async function partsOf(workspace: Workspace, command: string): Promise<Part[]> {
  const files = (await workspace.worktree.files()).filter((file) => isReadable(workspace, file));
  return splitCheck(command, workspace.dir, files);
}

/** The parts share a sandbox, since one may start a server or fill the temp folder for the next. */
function runParts(workspace: Workspace, parts: Part[], timeoutMs?: number): Promise<Outcome> {
  return workspace.commands.inOneShell(async (run) => {
    async function runAs(part: Part, command: string): Promise<PartOutcome> {
      const started = Date.now();
      const result = await run(command);
      const exitCode = result.exitCode || Number(part.failsIf?.test(result.output) ?? 0);
      return readOutcome(workspace, part, { ...result, exitCode }, started);
    }

    const outcomes: PartOutcome[] = [];
    for (const part of parts) {
      const outcome = await runAs(part, part.thorough ?? part.command);
      // An old version of the runner may not know an added option.
      const isRefused = part.thorough && UNKNOWN_OPTION.test(outcome.output) && isUnnamed(outcome);
      outcomes.push(
        isRefused ? await runAs({ ...part, onFailure: 'unknown' }, part.command) : outcome,
      );
    }
    return { parts: outcomes, inParts: true };
  }, timeoutMs);
}

/** Whether it failed without saying what did. */
export const isUnnamed = ({ exitCode, failures, hasNoTests }: PartOutcome): boolean =>
  exitCode !== 0 && failures.length === 0 && !hasNoTests;

async function readOutcome(
  workspace: Workspace,
  { label, folder, runsTests, onFailure }: Part,
  result: CommandResult,
  started: number,
): Promise<PartOutcome> {
  const outcome = { ...result, label, runsTests, onFailure, failures: [], hasNoTests: false };
  const named = (failures: FailedTest[]) => ({
    ...outcome,
    failures: failures.map(inFolder(folder)),
  });
  if (result.exitCode === 0 || result.timedOut) return outcome;
  const output = result.cut ? '' : result.output;
  const printed = readFailures(output);
  if (printed.length > 0) return named(printed);
  if (findsNoTests(output)) return { ...outcome, hasNoTests: true };

  // The report of a run that was cut short adds up, but is not whole.
  const reports = isCutShort(output)
    ? []
    : [...reportsIn(output), ...(await reportsSince(workspace, started))];
  const reported = await readJUnit(reports);
  if (reported.length > 0) return named(reported);
  if (missesOnlyCoverage(output)) return named([{ file: '', name: '(coverage)' }]);
  return runsTests ? outcome : { ...named(readDiagnostics(output)), hasDiagnostics: true };
}

/** The XML files that a command has just written, any of which may be a JUnit report. */
async function reportsSince(workspace: Workspace, started: number): Promise<string[]> {
  const isNew = (file: string) =>
    (lstatIfReachable(path.join(workspace.dir, file))?.mtimeMs ?? 0) >= started - CLOCK_LAG_MS;
  return (await workspace.worktree.untracked({ ignored: true }))
    .filter((file) => file.endsWith('.xml') && isNew(file) && isReadable(workspace, file))
    .map((file) => decodeText(readFileSync(path.join(workspace.dir, file))) ?? '')
    .map((text) => relativeTo(workspace.dir, text));
}

/** False for a link, which could lead out of the worktree. */
function isReadable({ dir }: Workspace, file: string): boolean {
  const stats = lstatIfReachable(path.join(dir, file));
  return stats?.isFile() === true && stats.size <= MAX_FILE_BYTES;
}
