import type { FailedTest } from '../../record/evidence.ts';
import { within } from './parser.ts';

export type PackageOutput = {
  lines: string[];
  /** The package manager says so, whether or not a test is to blame. */
  hasFailed: boolean;
  /** Tells this package's tests from those of the same file and name in another. */
  place: (failure: FailedTest) => FailedTest;
};

const PNPM_START = /^(\S+) (\S+)\$ /;
const TURBO_START = /^(([^\s:]+):\S+): cache (?:miss|hit|bypass)/;
const PREFIX_END = /:(?: |$)/;
const SCRIPT_FAILED = /^Failed$|^ERROR: command finished with error/;
const NPM_FAILED = /^npm (?:error|ERR!) +(?:at )?location:? (.+)/;

/** Separates the packages of a monorepo: pnpm and turbo interleave prefixed lines, and npm runs one after another. */
export function splitByPackage(lines: readonly string[]): PackageOutput[] {
  const prefixed = new Map<string, PackageOutput>();
  const workspaces: PackageOutput[] = [];
  let rest: string[] = [];
  let lastFolder: string | undefined;
  for (const line of lines) {
    const prefixEnd = line.search(PREFIX_END);
    const owner = prefixEnd > 0 ? prefixed.get(line.slice(0, prefixEnd)) : undefined;
    if (owner) {
      const text = line.slice(prefixEnd + 2);
      owner.lines.push(text);
      owner.hasFailed ||= SCRIPT_FAILED.test(text);
      continue;
    }
    const [prefix, place] = announced(line) ?? [];
    if (prefix && place && !prefixed.has(prefix))
      prefixed.set(prefix, { lines: [], hasFailed: false, place });
    rest.push(line);
    const folder = NPM_FAILED.exec(line)?.[1];
    // A script that calls `npm run` reports its failure once for each level.
    if (folder === undefined || folder === lastFolder) continue;
    workspaces.push({ lines: rest, hasFailed: true, place: inFolder(folder) });
    rest = [];
    lastFolder = folder;
  }
  return [
    ...workspaces,
    { lines: rest, hasFailed: false, place: (failure) => failure },
    ...prefixed.values(),
  ];
}

function announced(line: string): [prefix: string, place: PackageOutput['place']] | undefined {
  const [, folder, script] = PNPM_START.exec(line) ?? [];
  if (folder) return [`${folder} ${script}`, inFolder(folder)];
  // Turbo gives the package's name and not its folder.
  const [, prefix, packageName = ''] = TURBO_START.exec(line) ?? [];
  return prefix
    ? [prefix, ({ file, name }) => ({ file, name: within(packageName, name) })]
    : undefined;
}

function inFolder(folder: string): PackageOutput['place'] {
  return ({ file, name }) => {
    const isPlaced = folder === '.' || folder.startsWith('/') || file.startsWith(`${folder}/`);
    if (isPlaced) return { file, name };
    return file ? { file: `${folder}/${file}`, name } : { file, name: within(folder, name) };
  };
}
