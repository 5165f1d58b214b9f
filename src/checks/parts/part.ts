import type { Folder } from '../detect/folder.ts';

/** One program that a check runs, as a command that works by itself. */
export interface Part {
  /** As the project wrote it. It names the part in the baseline and in messages. */
  label: string;
  /** Where it runs, from the root of the worktree. */
  folder: string;
  /** With the `cd`s and variables that it had in the check. */
  command: string;
  /** The same, with the options that make it go on after a failure and report each one. */
  thorough?: string;
  /** If `thorough` exits 0 whatever happens: what it prints when a test fails. */
  failsIf?: RegExp;
  /** If so, a compiler's message in its output means that tests did not run. */
  runsTests: boolean;
  /**
   * What it does after a failure.
   * - `continues`: it is a runner or a linter that the harness knows.
   * - `stops`: it has something that ends it early, such as `set -e` or a bail option.
   * - `unknown`: it is a program that the harness cannot look into.
   */
  onFailure: 'continues' | 'stops' | 'unknown';
}

/** Where in a check a command stands. */
export interface Scope {
  /** The worktree. */
  dir: string;
  /** Its files, apart from those that git ignores. */
  root: Folder;
  /** Undefined after a `cd` to a folder that only the shell can work out. */
  folder: string | undefined;
  /** The commands before it that changed the shell's state. */
  prelude: string[];
  /** Runs a command line, where the shell alone would not find its programs. */
  launcher?: string;
  /** How many scripts deep it is. */
  depth: number;
}

/** A script that a command runs, and the scope that it runs in. */
export interface Step {
  script: string;
  scope: Scope;
}

/** Gives the scripts that a command runs one after another, or undefined if it cannot tell. */
export type Expander = (words: Word[], scope: Scope) => Step[] | undefined;

/** An argument as it is written, and what it is once its quotes are gone. */
export interface Word {
  text: string;
  value: string;
}

export const textOf = (words: Word[]): string => words.map(({ text }) => text).join(' ');

export const after = (scope: Scope, ...commands: string[]): Scope => ({
  ...scope,
  prelude: [...scope.prelude, ...commands],
});
