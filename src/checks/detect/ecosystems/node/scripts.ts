// Follows a package script to the commands that it ends up running.
import picomatch from 'picomatch';
import { unless } from '../../../../errors.ts';
import { type Command, commandsIn } from '../../commands.ts';
import type { Package } from './package.ts';

/** A command, with the package and the script that hold it. */
export interface Step extends Command {
  owner: Package;
  script: string;
}

interface Call {
  target: Package;
  script: string;
  /** Arguments that are passed on to the script. */
  args: string[];
}

const MANAGER = /^(npm|pnpm|yarn|bun|node|nr)$/;
const SCRIPT_RUNNER = /^(run-s|run-p|npm-run-all2?|concurrently|conc)$/;
const MONOREPO_TOOL = /^(turbo|lerna|nx|wsrun)$/;
const IN_MEMBERS = /^(-r|--recursive|-F|--filter|-ws?|--workspaces?|workspaces?)(=|$)/;
const IN_ANOTHER_FOLDER = /^(--prefix|--cwd|--dir|-C)(=|$)/;

/** All that running a script runs: its `pre` and `post` scripts, and the scripts that they call. */
export function stepsOf(owner: Package, script: string): Step[] {
  // Each script is followed once, since scripts can call each other in a circle.
  const followed = new Set<string>();

  function follow({ target, script, args }: Call): Step[] {
    const key = `${target.folder.path}\0${script}`;
    if (followed.has(key) || !target.scripts.has(script)) return [];
    followed.add(key);
    return [
      ...inBody(target, `pre${script}`),
      ...inBody(target, script, args),
      ...inBody(target, `post${script}`),
    ];
  }

  function inBody(target: Package, script: string, args: string[] = []): Step[] {
    const commands = commandsIn([target.scripts.get(script) ?? '', ...args].join(' '));
    const cd = commands.findIndex(({ words }) => words[0] === 'cd');
    return commands.flatMap((command, at) => {
      // After `cd`, the name of a script means another package's.
      const calls = cd >= 0 && at > cd ? [] : callsOf(command.words, target);
      return calls.length > 0 ? calls.flatMap(follow) : { ...command, owner: target, script };
    });
  }

  return follow({ target: owner, script, args: [] });
}

/** The scripts that a command calls. */
function callsOf(words: string[], owner: Package): Call[] {
  const tools = [MANAGER, SCRIPT_RUNNER, MONOREPO_TOOL];
  const start = words.findIndex((word) => tools.some((tool) => tool.test(word)));
  if (start < 0 || words[0] === 'echo') return [];
  const [tool = '', ...rest] = words.slice(start);
  if (SCRIPT_RUNNER.test(tool)) return rest.flatMap((word) => callsByPattern(word, owner));
  const own = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (own.some((word) => IN_ANOTHER_FOLDER.test(word))) return [];

  const at = rest.findIndex((word) => !/^(-|run$|run-script$)/.test(word));
  const script = tool === 'npm' && rest[at] === 't' ? 'test' : (rest[at] ?? '');
  const isBuiltIn =
    (tool === 'node' && rest[0] !== '--run') ||
    (tool === 'bun' && /^(test|build)$/.test(rest[0] ?? ''));
  if (isBuiltIn) return [];

  const passed = rest.slice(own.length + 1);
  const managerFlags = tool === 'npm' ? own : own.slice(0, at + 1);
  if (MONOREPO_TOOL.test(tool) || managerFlags.some((word) => IN_MEMBERS.test(word)))
    return owner.members.flatMap((target) =>
      own.flatMap((name) =>
        target.scripts.has(name) ? { target, script: name, args: passed } : [],
      ),
    );
  if (tool === 'pnpm' && /^\/.+\/$/.test(script)) return callsByRegExp(script.slice(1, -1), owner);
  // Not a script but a program, as in `yarn run-s lint test`.
  if (!owner.scripts.has(script)) return callsOf(rest, owner);
  const args = tool === 'npm' ? passed : rest.slice(at + 1).filter((word) => word !== '--');
  return [{ target: owner, script, args }];
}

/** An argument of `run-s` or `concurrently`: `lint:*`, `npm:lint:*` or a whole command. */
function callsByPattern(argument: string, owner: Package): Call[] {
  const [name = '', ...args] = argument.replace(/^(npm|pnpm|yarn|bun):/, '').split(' ');
  if (MANAGER.test(name)) return callsOf([name, ...args], owner);
  if (name === '' || name.startsWith('-')) return [];
  const passed = args.filter((word) => word !== '--');
  return scriptsMatching(name, owner).map((script) => ({ target: owner, script, args: passed }));
}

/** The scripts that a pattern of `run-s` selects. In it, `:` separates as `/` does in a path. */
export function scriptsMatching(pattern: string, { scripts }: Package): string[] {
  const asPath = (script: string) => script.replaceAll(':', '/');
  const matches = picomatch(asPath(pattern));
  return [...scripts.keys()].filter((script) => matches(asPath(script)));
}

/** As in `pnpm run "/^test:/"`. pnpm itself reports an expression that is not valid. */
function callsByRegExp(source: string, owner: Package): Call[] {
  const pattern = unless(
    (error) => error instanceof SyntaxError,
    () => new RegExp(source),
  );
  return [...owner.scripts.keys()]
    .filter((script) => pattern?.test(script))
    .map((script) => ({ target: owner, script, args: [] }));
}
