// Follows a command into the package.json scripts that it runs.
import path from 'node:path';
import { isUsageError, unless } from '../../errors.ts';
import { shellQuote } from '../../text/shell-quote.ts';
import { type Package, readPackage } from '../detect/ecosystems/node/package.ts';
import { scriptsMatching } from '../detect/ecosystems/node/scripts.ts';
import { exportsFor, MANAGER_ONLY_VARIABLE } from './package-variables.ts';
import { after, type Expander, type Scope, type Step, textOf, type Word } from './part.ts';

const QUIET_OPTION =
  /^(-s|--silent|--if-present|--parallel|--sequential|--stream|--aggregate-output|--(no-)?bail|--workspace-concurrency=\d+)$/;
const EVERY_PACKAGE = /^(-r|--recursive|-ws|--workspaces|workspaces)$/;

/** `npm test`, `pnpm -r run test`, `yarn lint --cache` and the like. */
export const expandPackageScript: Expander = ([program, ...args], scope) => {
  const manager = program?.value ?? '';
  const call = /^(npm|pnpm|yarn|bun)$/.test(manager) && readCall(manager, args);
  const owner = call && packageIn(scope);
  if (!owner) return undefined;
  const { name, extra, inEveryPackage } = call;
  const called = after(scope, 'export INIT_CWD="$PWD"');
  if (!inEveryPackage) return stepsOf(owner, name, extra, called);

  const members = owner.members.filter(({ scripts }) => scripts.has(name));
  if (members.length === 0) return undefined;
  const command = `${manager} run ${shellQuote(name)}${extra && ` -- ${extra}`}`;
  return members.flatMap((member) => {
    const enter = `cd ./${shellQuote(path.relative(owner.folder.path, member.folder.path))}`;
    const inside = { ...after(called, enter), folder: member.folder.path };
    return stepsOf(member, name, extra, inside) ?? { script: command, scope: inside };
  });
};

/** Undefined if the folder is not known, or a manifest is broken. The check will then say so. */
function packageIn({ root, folder }: Pick<Scope, 'root' | 'folder'>): Package | undefined {
  if (folder === undefined) return undefined;
  return unless(isUsageError, () => readPackage(folder === '.' ? root : root.subfolder(folder)));
}

/** Undefined if the command runs no script, or has an option that may change which ones run. */
function readCall(manager: string, args: Word[]) {
  let [isRun, inEveryPackage] = [false, false];
  let name: string | undefined;
  let extra: Word[] = [];
  for (const [at, word] of args.entries()) {
    // npm reads its own options up to `--`. The others give the script all that follows its name.
    if (name !== undefined && (manager !== 'npm' || word.value === '--')) {
      extra = args.slice(word.value === '--' ? at + 1 : at);
      break;
    }
    if (EVERY_PACKAGE.test(word.value)) inEveryPackage = true;
    else if (QUIET_OPTION.test(word.value)) continue;
    else if (word.value.startsWith('-') || name !== undefined) return undefined;
    else if (!isRun && /^run(-script)?$/.test(word.value)) isRun = true;
    else name = word.value;
  }
  // `bun test` is Bun's own runner, and `npm ci` is no script even where one has that name.
  const isScript = isRun || (manager === 'npm' ? name === 'test' : manager !== 'bun');
  return name && isScript ? { name, extra: textOf(extra), inEveryPackage } : undefined;
}

/** A script, with its `pre` and `post` scripts. */
function stepsOf(owner: Package, name: string, extra: string, scope: Scope): Step[] | undefined {
  if (!owner.scripts.has(name)) return undefined;
  const { root } = scope;
  const isYarnBerry = root.has('.yarnrc.yml');
  const isPlugAndPlay =
    isYarnBerry && !/^nodeLinker: *["']?(node-modules|pnpm)/m.test(root.read('.yarnrc.yml'));
  const launcher = isPlugAndPlay ? 'yarn exec' : scope.launcher;
  const steps = (isYarnBerry ? [name] : [`pre${name}`, name, `post${name}`])
    .filter((event) => owner.scripts.has(event))
    .map((event) => ({
      script: `${owner.scripts.get(event)} ${event === name ? extra : ''}`.trim(),
      scope: { ...after(scope, exportsFor(owner, event)), launcher },
    }));
  return steps.some(({ script }) => MANAGER_ONLY_VARIABLE.test(script)) ? undefined : steps;
}

/** `run-s lint test:*`, and npm-run-all's other commands. */
export const expandScriptList: Expander = ([program, ...args], scope) => {
  const owner = /^(npm-run-all2?|run-s|run-p)$/.test(program?.value ?? '') && packageIn(scope);
  if (!owner) return undefined;
  const matches = args
    .filter(({ value }) => /^[^-]/.test(value))
    .map(({ value }) => scriptsMatching(value, owner));
  if (matches.some((found) => found.length === 0)) return undefined;
  return matches.flat().map((name) => ({ script: `npm run ${shellQuote(name)}`, scope }));
};

const KEEP_GOING: Record<string, string> = {
  pnpm: '--no-bail',
  lerna: '--no-bail',
  turbo: '--continue',
};

/** For a command that runs a script in some packages, such as `turbo test`: it goes on to all. */
export function inAllPackages([program, ...args]: Word[]): string | undefined {
  const option = KEEP_GOING[program?.value ?? ''];
  if (!program || !option) return undefined;
  if (program.value !== 'pnpm') return `${textOf([program, ...args])} ${option}`;
  const isRecursive = args.some(({ value }) => /^(-r|--recursive|-F|--filter)\b/.test(value));
  return isRecursive ? `pnpm ${option} ${textOf(args)}` : undefined;
}

/** The scripts, of any package, that a command may run by some way that cannot be followed. */
export function scriptsNamedIn(command: string, { root }: Scope): string[] {
  if (!/\b(npm|pnpm|yarn|bun|lerna|turbo|nx|run-[sp]|concurrently|wireit)\b|--run\b/.test(command))
    return [];
  const words = command.split(/[\s"';&|(),=]+|npm:/);
  return root
    .matching(/(^|\/)package\.json$/)
    .flatMap((file) => packageIn({ root, folder: path.dirname(file) })?.scripts ?? [])
    .flatMap((scripts) =>
      words
        .filter((name) => scripts.has(name))
        .map((name) =>
          ['pre', '', 'post'].flatMap((when) => scripts.get(when + name) ?? []).join(' && '),
        ),
    );
}
