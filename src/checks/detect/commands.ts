// What the commands in a project's scripts do.
import path from 'node:path';
import { parse } from 'unbash';

export interface Command {
  /** The program and its arguments, unquoted. */
  words: string[];
  /** As it was written, with the variables set before it. */
  text: string;
}

type Node = ReturnType<typeof parse>['commands'][number]['command'];

/** The simple commands of a shell script, in order. */
export function commandsIn(script: string): Command[] {
  const inList = (list?: { commands: readonly { command: Node }[] }) =>
    list?.commands.flatMap(({ command }) => inNode(command)) ?? [];

  function inNode(node: Node): Command[] {
    switch (node.type) {
      case 'Command': {
        if (!node.name) return [];
        const args = node.args.map((arg) => (arg.type === 'Word' ? arg.value : arg.text));
        return [{ words: [node.name.value, ...args], text: script.slice(node.pos, node.end) }];
      }
      case 'AndOr':
      case 'Pipeline':
        return node.commands.flatMap(inNode);
      case 'Redirected':
        return inNode(node.command);
      case 'If':
        return [node.clause, node.then, node.else].flatMap(inList);
      case 'Subshell':
      case 'BraceGroup':
      case 'For':
      case 'While':
        return inList(node.body);
      default:
        return [];
    }
  }
  return inList(parse(script));
}

/** The words on one line, with programs by their bare names: `vendor/bin/pint` is `pint`. */
export const lineOf = ({ words }: Command): string =>
  words.map((word) => (/(^|\/)\.?bin\//.test(word) ? path.basename(word) : word)).join(' ');

const flag = (names: string) => `(?:^| )(?:${names})(?:=true)?(?= |$)`;
const program = (names: string) => `(?:^| )(?:${names})(?= |$)`;
const anyOf = (...patterns: string[]) => new RegExp(patterns.join('|'));

const FIXES = anyOf(
  flag('--fix|--write|--apply|--apply-unsafe|--updateSnapshot|--update-snapshots?'),
  `${program('prettier|gofmt|shfmt')}.*${flag('-w')}`,
  `${program('jest|vitest')}.*${flag('-u|--update')}`,
  program('(?:gts|ultracite) fix|dprint fmt|phpcbf'),
  `${program('php-cs-fixer fix|rector|pint')}(?!.* --(?:dry-run|test))`,
);

/** Whether a command rewrites the files that it should only judge. */
export const isFixer = (command: Command): boolean => FIXES.test(lineOf(command));

export const WATCH_FLAG = flag('--watch|--watchAll|--watch-all|--ui|-w');
const WATCHES = anyOf(
  flag('--watch|--watchAll|--watch-all|--auto-watch'),
  `${program('tsc|vue-tsc|mocha|vitest|ava|tap|rollup|webpack|babel')}.*${flag('-w')}`,
  `${program('vitest|playwright')}.*${flag('--ui')}`,
  program('nodemon|onchange|chokidar|tsc-watch|cypress open|vitest (?:watch|dev)|ng test'),
);
const RUNS_ONCE = anyOf(flag('--watch(?:All)?[= ]false|--no-watch|--run|--single-run'));

/**
 * Whether a command waits for changes and never ends. A bare `vitest` or `react-scripts test` does
 * not, since checks run with `CI=true`.
 */
export const isWatcher = (command: Command): boolean =>
  WATCHES.test(lineOf(command)) && !RUNS_ONCE.test(lineOf(command));

/** A test of whether a command runs one of these programs, also through a launcher like `npx`. */
export function runsOneOf(names: string): (command: Command) => boolean {
  const pattern = anyOf(program(names));
  return (command) => command.words[0] !== 'echo' && pattern.test(lineOf(command));
}
