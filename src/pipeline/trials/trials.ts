// Tries a proof: breaks each changed function in turn, and sees whether the task's check notices.
import { runTrial, type TrialResult } from '../../checks/trials/trial.ts';
import { messageOf } from '../../errors.ts';
import type { Candidate } from '../../gates/gate.ts';
import { editWithText } from '../../gates/tests-kept/reverts.ts';
import { editTree } from '../../git/trees.ts';
import type { Proof } from '../../record/evidence.ts';
import { type ChangedFunction, changedFunctions } from '../../symbols/functions/changed.ts';
import { type EarlyExit, spliced } from '../../symbols/functions/early-exits.ts';
import { oneLine, plural } from '../../text/clip.ts';
import { globMatcher } from '../../text/globs.ts';
import { SetupFailed } from '../../workspace/setup/setup.ts';
import { codeSpan } from '../caveats/wording.ts';
import type { Run } from '../run/run.ts';
import { timeLimitsOf } from './time-limits.ts';

const MAX_TRIALS = 5;

export interface Trial {
  /** Names the function and its file. */
  subject: string;
  exit: EarlyExit['how'];
  result: TrialResult;
}

export interface Trials {
  tried: Trial[];
  /** Says which functions were not tried, and why. */
  leftOut?: string;
}

/** Leaves any tree in the worktree. */
export async function tryProof(run: Run, candidate: Candidate, proof: Proof): Promise<Trials> {
  if (!run.config.proofTrials) return { tried: [], leftOut: '`proofTrials` is off' };
  const trials = await tryFunctions(run, candidate, proof);
  const unclear = trials.tried.filter(({ result }) => result === 'unclear');
  const notices = [
    ...unclear.map(({ subject }) => `The trial of ${subject} did not get as far as the tests.`),
    ...(trials.leftOut ? [`Trials of the proof were left out: ${trials.leftOut}.`] : []),
  ];
  for (const message of notices) run.emit({ type: 'notice', message });
  return trials;
}

async function tryFunctions(run: Run, candidate: Candidate, proof: Proof): Promise<Trials> {
  const isTest = globMatcher(run.config.tests);
  const { files } = candidate.change;
  const functions = await changedFunctions(files.filter(({ path }) => !isTest(path))).catch(
    messageOf,
  );
  if (typeof functions === 'string')
    return { tried: [], leftOut: `the code could not be read (${oneLine(functions)})` };
  if (functions.length === 0) return { tried: [] };
  const { tooSlow, timeoutMs, deadline } = timeLimitsOf(run, proof.command);
  if (tooSlow) return { tried: [], leftOut: tooSlow };

  const tried: Trial[] = [];
  for (const target of functions.slice(0, MAX_TRIALS)) {
    if (tried.length > 0 && Date.now() > deadline) break;
    tried.push(await tryBroken(run, candidate, { command: proof.command, target, timeoutMs }));
  }
  const untried = functions.length - tried.length;
  const why = tried.length < MAX_TRIALS ? 'time ran out' : `at most ${MAX_TRIALS} are tried`;
  return untried > 0
    ? { tried, leftOut: `${plural(untried, 'function')}, since ${why}` }
    : { tried };
}

interface Breakage {
  command: string;
  target: ChangedFunction;
  timeoutMs: number;
}

async function tryBroken(
  { emit }: Run,
  candidate: Candidate,
  { command, target, timeoutMs }: Breakage,
): Promise<Trial> {
  const { change, workspace, runner } = candidate;
  const edits = await Promise.all(
    change.files
      .filter(({ path }) => path === target.path)
      .map((file) => editWithText(candidate, file, spliced(file.after?.text ?? '', target.splice))),
  );
  const tree = await editTree(workspace.repository, change.tree, edits.flat());
  const usual = await runner.run(command, change.tree);
  const trial = { subject: subjectOf(target), exit: target.how };
  const on = `a trial of ${target.name || target.path}`;
  try {
    await runner.prepareFor(command, tree, { on, built: usual.wasBuilt });
  } catch (error) {
    if (error instanceof SetupFailed) return { ...trial, result: 'unclear' };
    throw error;
  }
  emit({ type: 'command', purpose: 'check', command, on });
  return { ...trial, result: await runTrial(workspace, usual, timeoutMs) };
}

function subjectOf({ path, line, name, isCallback }: ChangedFunction): string {
  const place = codeSpan(`${path}:${line}`);
  if (!name) return `the function at ${place}`;
  return `${isCallback ? 'a callback in ' : ''}${codeSpan(name)} (${place})`;
}
