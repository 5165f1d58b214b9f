// Makes a part of a command that cannot be split any further.
import path from 'node:path';
import { lstatIfReachable } from '../../files.ts';
import { shellQuote } from '../../text/shell-quote.ts';
import { recipesOf } from './make.ts';
import { inAllPackages, scriptsNamedIn } from './package-scripts.ts';
import { type Part, type Scope, textOf, type Word } from './part.ts';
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
  if (program.kind === 'linter') return { ...common, runsTests: false, onFailure: 'continues' };
  if (program.kind === 'runner') {
    const { thorough, failsIf } = program;
    const changed = thorough + tail !== text && { thorough: inScope(thorough + tail), failsIf };
    return { ...common, ...changed, runsTests: true, onFailure: 'continues' };
  }
  if (isPlainRakeTest(text, scope)) return { ...common, runsTests: true, onFailure: 'continues' };
  const everywhere = inAllPackages(words);
  return {
    ...common,
    thorough: everywhere && inScope(everywhere + tail),
    runsTests: /test|spec/i.test(words.length > 0 ? withoutInputs(words, scope) : text),
    onFailure: mayStopEarly(text, scope) ? 'stops' : 'unknown',
  };
}

/** A Rakefile's only `TestTask` is one run of minitest, unless `task :test` adds to it. */
function isPlainRakeTest(command: string, { root, folder = '.' }: Scope): boolean {
  if (!/^(bundle exec )?rake test$/.test(command)) return false;
  const rakefile = root.read(path.join(folder, 'Rakefile'));
  const testTasks = rakefile.match(/TestTask\.(new|create)\b.*/g) ?? [];
  const hasPrerequisites = testTasks.some((line) => /=>|\w: /.test(line));
  return testTasks.length === 1 && !hasPrerequisites && !/\btask[ (]+[:"']?test\b/.test(rakefile);
}

/**
 * A command without the files and folders that it works on. Its first path may be the script, and
 * stays: `node style.js src test` gives `node style.js`.
 */
function withoutInputs(words: Word[], { dir, folder = '.' }: Scope): string {
  const statsOf = ({ value }: Word) => lstatIfReachable(path.join(dir, folder, value));
  const isPath = (word: Word) => /[/*]/.test(word.value) || statsOf(word) !== undefined;
  // What follows an option may be its value, as in `make -C lib test`.
  const script = words.find((word, at) => isPath(word) && !words[at - 1]?.value.startsWith('-'));
  // A script's only argument is more likely a subcommand, as in `bin/rails test`.
  if (!script || (script === words.at(-2) && !statsOf(script)?.isDirectory())) return textOf(words);
  return textOf(words.filter((word, at) => at <= words.indexOf(script) || !isPath(word)));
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
