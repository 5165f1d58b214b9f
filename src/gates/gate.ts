import type { CheckRunner } from '../checks/runner.ts';
import type { Config } from '../config/schema.ts';
import type { Change, FileChange } from '../git/change.ts';
import type { Proof } from '../record/evidence.ts';
import type { Exception, Spec, Task } from '../record/handoffs.ts';
import { normalizePath } from '../text/globs.ts';
import type { Workspace } from '../workspace/workspace.ts';

/** A change that a builder has submitted, with all that it is judged against. */
export interface Candidate {
  task: Task;
  spec: Spec;
  config: Config;
  exceptions: Exception[];
  /** The commit that the change is based on. */
  parent: string;
  change: Change;
  message: string;
  proof?: Proof;
  workspace: Workspace;
  runner: CheckRunner;
  /** Keys and tokens of the harness's own environment. */
  secrets: string[];
}

/** What a gate that passes may change for the gates after it. */
type Amendments = Partial<Pick<Candidate, 'change' | 'message' | 'proof'>>;

export type GateResult =
  { kind: 'pass'; amendments: Amendments } | { kind: 'reject'; reason: string };

export const pass = (amendments: Amendments = {}): GateResult => ({ kind: 'pass', amendments });

/** The reason goes to the builder, so it says what to change. */
export const reject = (reason: string): GateResult => ({ kind: 'reject', reason });

export type Judge = (candidate: Candidate) => GateResult | Promise<GateResult>;

export interface Gate {
  name: string;
  /** Judges what can be read off the change. Every gate does this before any command runs. */
  inspect?: Judge;
  /** Judges by running commands. */
  run?: Judge;
}

/**
 * The changed files that no exception names. An exception names exactly one file: a glob would
 * excuse changes for which the reviewer is shown no reason.
 */
export const withoutExceptions = ({ change, exceptions }: Candidate): FileChange[] =>
  change.files.filter((file) => !exceptions.some(({ path }) => normalizePath(path) === file.path));
