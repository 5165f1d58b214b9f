// Makes a part of a command that cannot be split any further.
import path from 'node:path';
import { shellQuote } from '../../text/shell-quote.ts';
import { recipesOf } from './make.ts';
import { inAllPackages, scriptsNamedIn } from './package-scripts.ts';
import type { Part, Scope, Word } from './part.ts';
import { BAIL_OPTION, programOf } from './runners.ts';

/** Shell code in which one failure keeps other commands from running. */
const CHAIN = /&&|\|\| *(exit|break)|\bset -\w*e|errexit|^#!.* -\w*e/m;
/** These run several commands from files of their own, and stop at the first that fails. */
const TASK_RUNNER =
  /(^|[ /])(tox|nox|just|task|grunt|gulp|composer|hatch|pdm|poe|nx|rake(?! (test|spec)$))( |$)/;
const SHELL_SCRIPT = /\.(ba)?sh$/;
const SHELL_HEADER = /^#!.*\b(ba|z|da)?sh\b/;

/** A command's first program, and the text that follows its arguments, such as `| tee log`. */
export interface Leaf {
  text: string;
  words?: Word[];
  tail?: string;
}

export function leafPart({ text, words = [], tail = '' }: Leaf, scope: Scope): Part {
  const { folder = '.', prelude, launcher } = scope;
  const inScope = (command: string) =>
    [...prelude, launcher ? `${launcher} ${shellQuote(command)}` : `{ ${command}\n}`].join(' && ');
  const common = {
    label: folder === '.' ? text : `cd ${folder} && ${text}`,
    folder,
    command: inScope(text),
  };
  const program = programOf(words);
  if (program.kind === 'linter') return { ...common, runsTests: false, stopsEarly: 'no' };
  if (program.kind === 'runner') {
    const { thorough, failsIf } = program;
    const changed = thorough + tail !== text && { thorough: inScope(thorough + tail), failsIf };
    return { ...common, ...changed, runsTests: true, stopsEarly: 'no' };
  }
  const everywhere = inAllPackages(words);
  return {
    ...common,
    thorough: everywhere && inScope(everywhere + tail),
    runsTests: /test|spec/i.test(text),
    stopsEarly: mayStopEarly(text, scope) ? 'maybe' : 'unknown',
  };
}

/** Looks at a command, and at the scripts and recipes that it names. */
function mayStopEarly(command: string, scope: Scope): boolean {
  const words = command.split(/[\s"';&|()]+/);
  const shellScripts = words.flatMap((word) => {
    const text = scope.root.read(path.join(scope.folder ?? '.', word));
    return SHELL_SCRIPT.test(word) || SHELL_HEADER.test(text) ? text : [];
  });
  const recipes = words.includes('make') ? [recipesOf(words, scope)] : [];
  if (TASK_RUNNER.test(command) || recipes.includes('')) return true;
  return [command, ...shellScripts, ...recipes, ...scriptsNamedIn(command, scope)].some(
    (text) => CHAIN.test(text) || BAIL_OPTION.test(text.replaceAll(/--no-\S+/g, '')),
  );
}
